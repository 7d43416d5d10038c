"""What stands between the user and Snakemake: the config, the plan of a run, and its launch."""


class UsageError(Exception):
    """A mistake that the user can mend, told in a line or two."""
