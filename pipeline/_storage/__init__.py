"""The output folder: ownership, products and the summary."""
