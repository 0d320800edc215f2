"""The periods that a figure's log axis shows."""

from typing import Any

import numpy as np

from quakespec.arrays import Floats

SHORTEST_SHOWN_S = 0.01


def thinned(periods: Floats, most: int = 300) -> Any:
    """The places of at most `most` periods, evenly spread along the axis."""
    if len(periods) <= most:
        return np.arange(len(periods))
    shortest = max(periods[1], min(SHORTEST_SHOWN_S, periods[-1] / 10.0))
    wanted = np.geomspace(shortest, periods[-1], most - 1)
    return np.unique(np.r_[0, np.searchsorted(periods[:-1], wanted)])
