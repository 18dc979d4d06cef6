"""A requirement of a standard, and the checks made against it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ullage.arrays import Array
from ullage.result import Check, Verdict
from ullage.units import Kind, Unit

TIE = 1e-9  # a figure that meets its limit exactly must not miss it by binary noise


@dataclass(frozen=True)
class Limit:
    """A figure that must be at most, at least or more than `bound`. Beyond it the verdict is `severity`."""

    id: str
    title: str
    clause: str
    bound: float
    unit: Unit = Kind.PERCENTAGE.unit
    sense: Literal["≤", "≥", ">"] = "≤"
    severity: Literal["warning", "fail"] = "fail"

    def met(self, figures: float | Array) -> np.ndarray:
        """Whether each figure is within the limit. A missing one is not."""
        values, tie = np.asarray(figures), TIE * abs(self.bound)
        if self.sense == "≤":
            return values <= self.bound + tie
        return values >= self.bound - tie if self.sense == "≥" else values > self.bound + tie

    def judge(self, figure: float, advice: str, rows: Iterable[int] = ()) -> Check:
        """The check of one figure. `advice` says what to do if it is beyond the limit."""
        if self.met(figure):
            return self._check("pass", self._show(figure))
        return self._check(self.severity, self._show(figure), advice, rows)

    def judge_rows(self, figures: Array, advice: str, lacking: str) -> Check:
        """The check of a figure in each row. It cannot pass while a row has none (NaN): then it says `lacking`."""
        known = ~np.isnan(figures)
        if not known.any():
            return self.not_assessed(lacking)
        worst = figures[known].max() if self.sense == "≤" else figures[known].min()
        if self.met(worst) and not known.all():
            return self._check("not-assessed", self._show(worst), lacking, np.flatnonzero(~known) + 1)
        return self.judge(worst, advice, np.flatnonzero(known & ~self.met(figures)) + 1)

    def not_assessed(self, lacking: str) -> Check:
        """The check when its data is absent."""
        return self._check("not-assessed", "", lacking)

    def _show(self, figure: float) -> str:
        """Three significant figures, or as many as it takes for a miss not to look like the limit itself."""
        for figures in range(3, 10):
            shown = self.unit.show(figure, figures)
            if self.met(figure) or shown != self.unit.show(self.bound, figures):
                break
        return shown

    def _check(self, verdict: Verdict, measured: str, message: str = "", rows: Iterable[int] = ()) -> Check:
        limit = f"{self.sense} {self.unit.show(self.bound, 5)}"
        return Check(self.id, self.title, self.clause, verdict, limit, measured, message, tuple(map(int, rows)))
