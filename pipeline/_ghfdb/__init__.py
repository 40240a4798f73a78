"""Export to the Global Heat Flow Database."""
