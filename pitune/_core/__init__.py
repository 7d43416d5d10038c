"""The numerical core. It needs NumPy alone and trusts its arguments."""
