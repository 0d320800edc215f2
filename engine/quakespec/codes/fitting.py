"""The plateau and corner periods with which a code's shape best follows a normalised spectrum."""

import math
from dataclasses import dataclass

import numpy as np

from quakespec.arrays import Floats
from quakespec.codes.spectrum import plateau_shape

_SHORTEST_S = 0.01
_MOST_PERIODS, _FEWEST_PERIODS = 120, 10
_FEWEST_ON_A_SLOPE = 2


@dataclass(frozen=True)
class FittedShape:
    """PSA/PGA: straight from 1 to `plateau` at `tb`, level to `tc`, then 1/T, and 1/T² past `td` (s)."""

    plateau: float
    tb: float
    tc: float
    td: float
    """Infinite if the shape has no such branch, or the periods end before it."""
    misfit: float
    """The root mean square of ln(fit / spectrum), over log T."""

    def shape(self, periods: Floats) -> Floats:
        return plateau_shape(periods, 1.0, self.plateau, self.tb, self.tc, self.td)


def fit_shape(periods: Floats, psa_over_pga: Floats, last_branch: bool = True) -> FittedShape:
    """Least squares in the logarithm, with equal weight for each decade of period from 0.01 s up.

    `periods` (s) rise. Without `last_branch`, 1/T goes on to the end, as in IS 1893. Periods that cannot
    fix the shape raise a ValueError.
    """
    from scipy.optimize import least_squares

    periods, target = _spread(periods, psa_over_pga)
    weights = np.gradient(np.log(periods))
    weights = np.sqrt(weights / weights.sum())

    def parameters(logs: Floats) -> list[float]:
        """Each corner is a multiple, at least 1, of the one before."""
        return [math.exp(logs[0]), *np.exp(np.cumsum(logs[1:])).tolist(), math.inf][:4]

    def residuals(logs: Floats) -> Floats:
        return weights * np.log(plateau_shape(periods, 1.0, *parameters(logs)) / target)

    count = 4 if last_branch else 3
    bounds = np.array([[-5.0, -10.0, 0.0, 0.0], [5.0, 10.0, 10.0, 10.0]])[:, :count]
    start = np.clip(_first_guess(periods, target)[:count], *bounds)
    best = least_squares(residuals, start, bounds=bounds, ftol=1e-6)
    plateau, tb, tc, td = parameters(best.x)
    if min(np.count_nonzero(periods < tb), np.count_nonzero(periods > tc)) < _FEWEST_ON_A_SLOPE:
        raise ValueError("the periods do not reach past both ends of the plateau")
    td = td if np.count_nonzero(periods > td) >= _FEWEST_ON_A_SLOPE else math.inf
    misfit = np.linalg.norm(weights * np.log(plateau_shape(periods, 1.0, plateau, tb, tc, td) / target))
    return FittedShape(plateau, tb, tc, td, float(misfit))


def _spread(periods: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Some of the given points, about evenly spaced in log T."""
    usable = (periods >= _SHORTEST_S) & (values > 0.0)
    periods, values = periods[usable], values[usable]
    if len(periods) < _FEWEST_PERIODS:
        raise ValueError(
            f"it takes {_FEWEST_PERIODS} periods from {_SHORTEST_S} s up, and there are {len(periods)}"
        )
    if len(periods) <= _MOST_PERIODS:
        return periods, values
    chosen = np.unique(np.searchsorted(periods[:-1], np.geomspace(periods[0], periods[-1], _MOST_PERIODS)))
    return periods[chosen], values[chosen]


def _first_guess(periods: Floats, target: Floats) -> Floats:
    """From the largest acceleration, velocity and displacement, with each corner inside the periods."""
    plateau, velocity, displacement = (float((target * periods**order).max()) for order in range(3))
    tc = velocity / plateau
    tb = min(periods[np.argmax(target > 0.9 * plateau)], 0.7 * tc)
    td = max(0.8 * displacement / velocity, 1.1 * tc)
    return np.log([0.95 * plateau, tb, tc / tb, td / tc])
