"""These modules check a run's config, plan its files, and start and guard Snakemake."""
