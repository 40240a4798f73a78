"""Figures as plain data, and their renderers. Each method describes its own."""
