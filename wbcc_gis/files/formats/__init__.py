"""A module for each format that GDAL, left to itself, would misread or refuse."""
