"""Decides what to ask of `design`, and holds the result against the record and the gains in use."""
