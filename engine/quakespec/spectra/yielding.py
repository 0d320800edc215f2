"""Checks on the description of an oscillator that yields."""

import math
from typing import Any

from quakespec.arrays import Floats, as_number

# The work grows with the cycles in a sample, and with the time that a weak oscillator slides on.
MOST_CYCLES_PER_STEP = 10_000
MOST_REDUCTION = 1e6
# The strength of a linear oscillator under a load near 1. The kernels take no infinity.
NEVER_YIELDS = 1e100


def as_hardening(hardening: Any) -> float:
    ratio = as_number(hardening, "hardening")
    if not 0.0 <= ratio < 1.0:
        raise ValueError(
            f"hardening is the stiffness after yielding over that before, in [0, 1), not {hardening!r}; "
            "for 5% give 0.05"
        )
    return ratio


def as_ductility(ductility: Any) -> float:
    target = as_number(ductility, "ductility")
    if not 1.0 <= target <= MOST_REDUCTION:
        raise ValueError(f"ductility must be one number from 1 to {MOST_REDUCTION:g}, not {ductility!r}")
    return target


def step_angles(periods: Floats, dt: float) -> Floats:
    """θ = ω·dt of positive periods."""
    shortest = dt / MOST_CYCLES_PER_STEP
    if periods.size and periods.min() < shortest * (1.0 - 1e-9):
        raise ValueError(
            f"the period {periods.min():g} s is too short to follow through steps of {dt:g} s; "
            f"give {shortest:g} s or more, or 0 for a rigid oscillator"
        )
    return math.tau * dt / periods
