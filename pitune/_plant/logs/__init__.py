"""Logs as their programs write them: one reader for each format, and one record for all."""
