"""The classical rules for the strength reduction R that a ductility μ allows, without hardening."""

from dataclasses import dataclass

import numpy as np

from quakespec.arrays import Floats, as_positive
from quakespec.codes.newmark_hall import NewmarkHall, strength_reduction
from quakespec.motion.measures import integrate

# The dampings that Newmark and Hall's amplification factors cover.
_DAMPING_RANGE = (0.005, 0.2)


@dataclass(frozen=True, eq=False)
class ReductionRules:
    """R at each period. Each is μ where μ < 1, and NaN where it is not defined."""

    equal_displacement: Floats
    equal_energy: Floats
    newmark_hall: Floats


def corner_period(acc: Floats, dt: float, damping: float) -> float | None:
    """Tc = 2π·αV·PGV / (αA·PGA) in s, with Newmark and Hall's median factors; None without motion."""
    pga, pgv, pgd = (float(np.abs(series).max()) for series in (acc, *integrate(acc, dt)))
    if not (pga and pgv and pgd):
        return None
    return NewmarkHall(pga, pgv, pgd, percentile=50.0).corners(float(np.clip(damping, *_DAMPING_RANGE)))[2]


def reduction_rules(periods: Floats, ductility: Floats, corner: float | None) -> ReductionRules:
    """The rules at `periods` (s), each with its own `ductility`. `corner` is Newmark and Hall's Tc, s."""
    mu = np.where(np.isfinite(ductility), ductility, np.nan)
    energy = np.where(mu < 1.0, mu, np.sqrt(np.maximum(2.0 * mu - 1.0, 1.0)))
    newmark_hall = np.where(mu < 1.0, mu, np.nan)
    if corner is not None:
        corner = as_positive(corner, "the corner period")
        for index in np.flatnonzero(mu >= 1.0):
            newmark_hall[index] = strength_reduction(periods[index], mu[index], corner)[0]
    return ReductionRules(mu, energy, newmark_hall)
