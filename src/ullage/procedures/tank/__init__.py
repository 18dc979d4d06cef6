"""Procedures that end in a capacity table."""
