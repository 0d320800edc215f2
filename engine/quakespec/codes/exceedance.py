"""Where a spectrum lies above a design spectrum."""

from dataclasses import dataclass

import numpy as np

from quakespec.arrays import Floats


@dataclass(frozen=True)
class Exceedance:
    exceeded_s: list[list[float]]
    """The first and last period of each run of ratios above 1."""
    worst_ratio: float
    worst_period_s: float


def exceedance(periods: Floats, ratios: Floats) -> Exceedance | None:
    """`periods` (s) rise. A NaN ratio is one that is not known; if all are, there is no result."""
    if np.isnan(ratios).all():
        return None
    edges = np.flatnonzero(np.diff(ratios > 1.0, prepend=False, append=False))
    runs = np.column_stack([periods[edges[::2]], periods[edges[1::2] - 1]])
    worst = np.nanargmax(ratios)
    return Exceedance(runs.tolist(), float(ratios[worst]), float(periods[worst]))
