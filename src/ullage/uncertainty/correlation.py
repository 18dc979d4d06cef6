"""Correlated errors rewritten as independent ones, so that a budget is still a sum of squares."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ullage.arrays import Array
from ullage.errors import InputError
from ullage.uncertainty.model import Source

NOTHING = 1e-12  # of a variance of 1


def independent(sources: Sequence[Source], matrix: Array) -> list[Source]:
    """Sources with the same covariance as these, each of one input, have under the correlation matrix.

    This is Cholesky's factor, which reads in order: the first error, with as much of each later one as goes with it;
    then what is left of the second; and so on. What is only partly correlated is taken as normal (JCGM 101 6.4.8).
    """
    factor = _cholesky(matrix)
    whole = np.isclose(np.abs(factor).max(axis=1), 1, rtol=0, atol=NOTHING)
    found = []
    for place, (source, weights) in enumerate(zip(sources, factor.T, strict=True)):
        moved = np.flatnonzero(weights).tolist()
        if not moved:
            continue
        members = [sources[index] for index in moved]
        alike = whole[moved].all() and len({(member.distribution, member.dof) for member in members}) == 1
        _refuse_unless_joinable(members, bool(alike))
        if alike and len(members) == 1:
            found.append(source)
            continue
        label = source.label
        if earlier := [sources[index].label for index in np.flatnonzero(factor[place, :place]).tolist()]:
            label += f", apart from what it shares with {', '.join(earlier)}"
        if later := [member.label for member in members[1:]]:
            label += f", with the correlated part of {', '.join(later)}"
        shifts = {name: weights[i] * shift for i in moved for name, shift in sources[i].shifts.items()}
        distribution = source.distribution if alike else "normal"
        found.append(replace(source, label=label, shifts=shifts, distribution=distribution, size=None))
    return found


def _refuse_unless_joinable(members: Sequence[Source], alike: bool) -> None:
    names = ", ".join(member.origin for member in members)
    if len({member.per_row for member in members}) > 1:
        raise InputError(f"Give per_row to all of {names} or to none: they are correlated.")
    if not alike and any(math.isfinite(member.dof) for member in members):
        raise InputError(
            f"Effective degrees of freedom are not defined for correlated inputs. Take dof out of {names}, "
            "unless they are one error: a coefficient of 1 or -1, and the same dof."
        )


def _cholesky(matrix: Array) -> Array:
    """The lower factor. NumPy's refuses a singular matrix, which a coefficient of 1 makes."""
    factor, left = np.zeros_like(matrix), matrix.copy()
    for place in range(len(matrix)):
        if left[place, place] > NOTHING:
            factor[place:, place] = left[place:, place] / math.sqrt(left[place, place])
            left -= np.outer(factor[:, place], factor[:, place])
    if np.abs(left).max(initial=0) > math.sqrt(NOTHING):
        raise InputError(
            "These coefficients cannot all hold at once: their matrix is not positive semi-definite. "
            "A pair that is not listed counts as 0."
        )
    return np.where(np.abs(factor) > NOTHING, factor, 0.0)
