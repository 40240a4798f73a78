"""The Global Heat Flow Database: its columns, its terms and its quality scheme."""
