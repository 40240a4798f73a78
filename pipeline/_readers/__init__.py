"""The table of readers."""
