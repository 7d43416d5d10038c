"""These modules compute the exact time response of the continuous loop, and its measures."""
