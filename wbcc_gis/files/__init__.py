"""Bytes to frames and back: GDAL, archives, encodings, spreadsheets and safe saving. Nothing here knows farmers."""
