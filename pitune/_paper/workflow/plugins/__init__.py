"""`pitune reproduce` puts this folder on Python's path, where Snakemake finds plugins by name."""
