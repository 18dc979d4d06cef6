"""The [corrections] of a job: what an instrument's certificate adds to a column."""

from ullage.procedures.keys import Part


class Correction(Part):
    """The correction of one column."""
