"""These modules draw the figures from stored results, and solve nothing."""
