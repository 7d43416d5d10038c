"""The controllers that pitune knows, one to a file. `choice.py` lists them."""
