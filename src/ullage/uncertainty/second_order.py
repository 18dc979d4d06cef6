"""What a first-order budget leaves out: curvature, and products of two errors (JCGM 100 5.1.2, note)."""

from collections.abc import Mapping, Sequence

import numpy as np

from ullage.uncertainty.budget import ROUNDING, tried
from ullage.uncertainty.model import Model, Point, Source

MATERIAL = 1.05**2 - 1  # the share of the variance that would raise u by 5 %
NAMED = 0.1  # a term is named if it is at least this share of the largest


def overlooked(
    model: Model, point: Point, sources: Sequence[Source], combined: Mapping[str, float]
) -> dict[str, list[Source]]:
    """For each output whose second-order terms matter beside its `combined` u, the sources that cause them.

    The terms are ½(∂²f/∂xᵢ²)²uᵢ⁴ and (∂²f/∂xᵢ∂xⱼ)²uᵢ²uⱼ², from differences over one standard deviation. An error of
    each row is tried as a common one.
    """
    count = len(sources)
    if not count:
        return {}
    first, second = np.triu_indices(count, 1)
    single = np.eye(count)
    outputs = tried(
        model, point, sources, np.vstack([np.zeros(count), single, -single, single[first] + single[second]])
    )
    found = {}
    for name, u in combined.items():
        centre, above, below, both = np.split(outputs[name][:, 0], [1, 1 + count, 1 + 2 * count])
        with np.errstate(over="ignore", invalid="ignore"):
            variances = np.diag((above + below - 2 * centre) ** 2 / 2)
            variances[first, second] = (both - above[first] - above[second] + centre) ** 2
        variances[~np.isfinite(variances)] = np.inf
        if variances.sum() > MATERIAL * u**2 + (100 * ROUNDING * centre[0]) ** 2:
            found[name] = [sources[index] for index in np.unique(np.nonzero(variances >= NAMED * variances.max()))]
    return found
