"""Explain what a tank shape leaves over as noise, a smooth drift and a few sharp departures.

The drift is an integrated random walk (the model behind a smoothing spline). For each of several strengths of drift,
departures are added one at a time, the most telling first. The account with the best restricted likelihood, less a
cost for each departure, is kept. The noise of a dip is estimated along with it.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ullage.arrays import Array, floats

_DRIFTS = floats([0, 1e-3, 1e-2, 0.1, 1, 10, 300])  # variance gained over one mean interval, in dip variances
_COSTS = floats([11.0, 14.0, 16.0])  # of each Kind, in units of −2 log likelihood
_MOST_DEPARTURES = 8
_FEWEST_DEGREES = 4


class Kind(IntEnum):
    """One dip out; every volume out from a reading on; or a change of section in the interval below a reading."""

    DIP = 0
    BATCH = 1
    CORNER = 2


@dataclass(frozen=True)
class Departure:
    """`size` is what the level at `index` lacks, and `uncertainty` is expanded, both in mm. A corner's mean nothing.

    `rarity` is the normal deviate that chance would reach as seldom as it would this size.
    """

    kind: Kind
    index: int
    size: float
    uncertainty: float
    rarity: float


def explain(levels: Array, left_over: Array, slopes: Array, freedoms: Array, least_noise: float) -> list[Departure]:
    """The departures in `left_over` (L), given the slopes (L/mm) and the columns along which the shape may move."""
    count = len(levels)
    position = (levels - levels[0]) / np.diff(levels).mean()
    contrasts = _contrasts(np.column_stack([np.ones(count), position, freedoms]) / slopes[:, None])
    if len(contrasts) <= _FEWEST_DEGREES:
        return []
    lower, upper = np.minimum.outer(position, position), np.maximum.outer(position, position)
    scaled = contrasts * (slopes.mean() / slopes)
    strengths, axes = np.linalg.eigh(scaled @ (lower**2 * (3 * upper - lower) / 6) @ scaled.T)
    contrasts = axes.T @ contrasts

    steps = np.tri(count) / slopes[:, None] * slopes
    ramps = steps * (position[:, None] - position)
    patterns = contrasts @ np.stack([np.eye(count), steps, ramps])
    observed = contrasts @ (left_over / slopes)
    variances = 1 + _DRIFTS[:, None] * np.maximum(strengths, 0)
    spreads = np.sqrt(variances)
    scores, picks = _select(observed / spreads, patterns / spreads[:, None, :, None], least_noise)
    scores += np.log(variances).sum(axis=1)
    taken, drift = np.unravel_index(np.argmin(scores), scores.shape)
    chosen = [(Kind(pick[drift] // count), int(pick[drift] % count)) for pick in picks[:taken]]
    return _measure(chosen, observed / spreads[drift], patterns / spreads[drift][:, None], least_noise)


def _contrasts(columns: Array) -> Array:
    """Orthonormal rows that are blind to every one of the columns."""
    lengths = np.linalg.norm(columns, axis=0)
    basis, sizes, _ = np.linalg.svd(columns[:, lengths > 0] / lengths[lengths > 0])
    return floats(basis[:, np.count_nonzero(sizes > 1e-7) :].T)


def _select(observed: Array, patterns: Array, least_noise: float) -> tuple[Array, list[list[int]]]:
    """Forward selection at every drift at once: the scores after 0, 1, 2 … departures, and the departures picked.

    `observed` has shape (drifts, contrasts), and `patterns` (drifts, 3, contrasts, readings) holds a spike, a step and
    a ramp at each reading. A corner anywhere in an interval is a step and a ramp together. A pick is
    kind × readings + index.
    """
    drifts, _, degrees, count = patterns.shape
    each = np.arange(drifts)
    negligible = 1e-10 * (patterns**2).sum(axis=2) + 1e-18
    costs, used = np.zeros(drifts), np.zeros(drifts)
    scores, picks = [_deviance((observed**2).sum(axis=1), degrees, least_noise)], []
    for _ in range(min(_MOST_DEPARTURES, degrees // 3)):
        norms = np.einsum("dkcr,dkcr->dkr", patterns, patterns) + negligible
        products = (observed[:, None, None, :] @ patterns)[:, :, 0]
        overlap = np.einsum("dcr,dcr->dr", patterns[:, 1], patterns[:, 2]) / norms[:, 1]
        products[:, 2] -= overlap * products[:, 1]
        norms[:, 2] = np.maximum(norms[:, 2] - overlap**2 * norms[:, 1], negligible[:, 2])
        gains = products**2 / norms
        gains[:, 2] += gains[:, 1]
        remaining = np.maximum((observed**2).sum(axis=1)[:, None, None] - gains, 0)
        pick = (_deviance(remaining, degrees, least_noise) + _COSTS[:, None]).reshape(drifts, -1).argmin(axis=1)
        kind, index = np.divmod(pick, count)
        is_corner = kind == Kind.CORNER
        for pattern, wanted in ((np.minimum(kind, Kind.BATCH), True), (Kind.CORNER, is_corner)):
            if np.any(wanted):
                column = patterns[each, pattern, :, index]
                length = np.sqrt((column**2).sum(axis=1) + negligible[each, pattern, index])
                unit = column * (wanted / length)[:, None]
                observed = observed - unit * (unit * observed).sum(axis=1, keepdims=True)
                patterns = patterns - unit[:, None, :, None] * (unit[:, None, None, :] @ patterns)
        costs, used = costs + _COSTS[kind], used + 1 + is_corner
        score = _deviance((observed**2).sum(axis=1), degrees, least_noise) + costs
        scores.append(np.where(degrees - used >= _FEWEST_DEGREES, score, np.inf))
        picks.append(pick.tolist())
        if (costs + _COSTS.min() + _deviance(0 * costs, degrees, least_noise) > np.min(scores, axis=0)).all():
            break
    return np.stack(scores), picks


def _deviance(squares: Array, degrees: int, least_noise: float) -> Array:
    """−2 log likelihood of a sum of squares at the noise that suits it best."""
    variance = np.maximum(squares / degrees, least_noise**2)
    return floats(degrees * np.log(variance) + squares / variance)


def _measure(chosen: list[tuple[Kind, int]], observed: Array, patterns: Array, least_noise: float) -> list[Departure]:
    """Fit the chosen departures together, and test each against the noise that is then left."""
    if not chosen:
        return []
    columns = [patterns[kind, :, index] for kind, index in chosen]
    columns += [patterns[Kind.BATCH, :, index] for kind, index in chosen if kind is Kind.CORNER]
    design = np.column_stack(columns)
    inverse = np.linalg.pinv(design)
    sizes = inverse @ observed
    degrees = len(observed) - len(columns)
    noise = max(float(np.linalg.norm(observed - design @ sizes) / np.sqrt(degrees)), least_noise)
    deviations = noise * np.linalg.norm(inverse, axis=1)
    # Wallace's approximation between Student's t and the normal deviate that is as rare.
    shrink = (8 * degrees + 1) / (8 * degrees + 3)
    coverage = np.sqrt(degrees * np.expm1((2 / shrink) ** 2 / degrees))
    rarities = shrink * np.sqrt(degrees * np.log1p((sizes / deviations) ** 2 / degrees))
    return [
        Departure(kind, index, float(size), float(coverage * deviation), float(rarity))
        for (kind, index), size, deviation, rarity in zip(chosen, sizes, deviations, rarities, strict=False)
    ]
