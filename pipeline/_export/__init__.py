"""Writes an output folder's results for databases and maps."""
