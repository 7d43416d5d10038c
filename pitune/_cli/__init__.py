"""The `pitune` command."""
