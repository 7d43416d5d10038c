"""This package recomputes the paper: its stages, tables, figures and report, and their workflow."""
