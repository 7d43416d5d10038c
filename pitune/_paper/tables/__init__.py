"""These modules build the rows of the CSV tables, and compare tables with the archive."""
