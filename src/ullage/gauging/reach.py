"""Dips in the part of a fitted table that its readings did not reach."""

import re

import numpy as np

from ullage.errors import InputError
from ullage.gauging.inputs import Inputs
from ullage.result import Check
from ullage.tanks.remarks import FITTED_LEVELS
from ullage.tanks.table import Table
from ullage.units import Kind, quantity

_SPAN = re.compile(rf"{FITTED_LEVELS}: from (.{{1,40}}) to (.{{1,40}})")
_ROUNDING = 1e-3  # mm
_TITLE = "The table's reach"


class Reach:
    """Keeps the lowest and highest levels at which a table is read, to compare with those that its notes state."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._span = next(filter(None, map(_SPAN.fullmatch, table.notes)), None)
        self._lowest, self._highest = np.inf, -np.inf

    def add(self, found: Inputs, inputs: Inputs) -> None:
        """Take in the surface and the water of one gauging, or of some rows. A water level of zero reads nothing."""
        if self._span is None:
            return
        first, last = self._table.levels[[0, -1]] + [-_ROUNDING, _ROUNDING]
        water = np.ravel(inputs.get("water_level", ()))
        for levels in (np.ravel(found.get("level", ())), water[water != 0]):
            read = levels[(levels >= first) & (levels <= last)]  # a log marks the other rows as refused
            self._lowest = read.min(initial=self._lowest)
            self._highest = read.max(initial=self._highest)

    def checks(self) -> tuple[Check, ...]:
        """A warning if the table was fitted and a level lay beyond its readings."""
        if (span := self._span) is None:
            return ()
        try:
            low, high = (float(quantity(text, Kind.LENGTH)) for text in span.groups())
        except InputError:
            return (Check("extrapolated", _TITLE, "", "not-assessed", message=f"This note cannot be read: {span[0]}"),)
        beyond = [self._lowest] * bool(self._lowest < low) + [self._highest] * bool(self._highest > high)
        if not beyond:
            return ()
        message = (
            f"The table was fitted to levels from {span[1]} to {span[2]}. At "
            f"{' and '.join(self._table.level_unit.show(level, 6) for level in beyond)} it rests on the tank's shape "
            "alone, and may be out by more than its uncertainty. Fit it again with readings that reach there."
        )
        return (Check("extrapolated", _TITLE, "", "warning", message=message),)
