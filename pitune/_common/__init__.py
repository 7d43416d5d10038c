"""These modules serve both the pipeline and the tuner: errors, checks, numbers, text and files."""
