"""The gains as real controllers take them."""
