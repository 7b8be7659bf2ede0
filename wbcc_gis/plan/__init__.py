"""From labels to what people read: tables, measures, the GeoPackage, styles, maps and the report."""
