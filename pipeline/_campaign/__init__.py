"""The campaign file: its tables, their keys, and the logs that they name."""
