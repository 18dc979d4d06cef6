"""Rerunning published examples and closed forms on this installation, and the report that a laboratory signs."""
