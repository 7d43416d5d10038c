"""pitune timed beside its peers. Run it with `./reproduce benchmark`."""
