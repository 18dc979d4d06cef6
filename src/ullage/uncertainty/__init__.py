"""Uncertainty of a measurement model that is written once, as a NumPy function."""
