"""Elevation grids: ESRI ASCII, NetCDF and GeoTIFF.

Each format opens a file as a `Grid`, which reads no heights until it is asked. `window` then takes
a few hundred rows and columns around the site, however large the file is.
"""
