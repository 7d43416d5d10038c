"""Solves exactly the problem that it is handed. It knows no log and no firmware."""
