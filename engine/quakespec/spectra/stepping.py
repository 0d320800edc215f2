"""One oscillator stepped through a load by each method, in the scaled form of `kernels.hysteresis`."""

import math

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.hysteresis import exact_history, newmark_history
from quakespec.kernels.superposition import modal_histories
from quakespec.spectra.methods import Method, require_stable_step
from quakespec.spectra.step_tables import exact_table
from quakespec.spectra.yielding import NEVER_YIELDS

_MOST_CYCLES = 1e7


def fill_motion(
    motion: Floats,
    times: Floats,
    load: Floats,
    omega: float,
    spring: tuple[float, float, float],
    method: Method,
) -> tuple[float, float] | None:
    """Fill `motion` onward from its first row. `spring` is the damping, the hardening and the strength.

    Returns the peak and its time (s) if the method looks between the steps.
    """
    angles, (damping, _, strength) = omega * (times - times[0]), spring
    if method.name == "auto":
        if angles[-1] > math.tau * _MOST_CYCLES:
            raise ValueError(
                f"the period {math.tau / omega:g} s is too short to follow for {np.ptp(times):g} s; "
                "check it, or use method 'duhamel' or 'newmark'"
            )
        peak, when, later_peak, later = exact_history(angles, load, 0.0, *spring, motion)
        if later_peak > peak * (1.0 + 1e-9):
            peak, when = later_peak, later
        return peak, times[0] + when / omega
    if method.name in ("newmark", "central-difference"):
        step = float(np.diff(times).max(initial=0.0))
        require_stable_step(method, np.array([omega * step]), np.array([damping]), step)
        newmark_history(angles, load, method.beta, method.gamma, *spring, motion)
    elif strength < NEVER_YIELDS:
        raise ValueError(f"method {method.name!r} holds for a linear oscillator only; use method 'auto'")
    else:
        _duhamel(angles, load, damping, motion)
    return None


def _duhamel(angles: Floats, load: Floats, damping: float, motion: Floats) -> None:
    """Duhamel's integral of a load that is linear between samples, over each run of equal steps."""
    steps = np.diff(angles)
    changes = np.flatnonzero(np.abs(np.diff(steps)) > 1e-8 * steps[1:]) + 1
    y, rate, column = (values.reshape(-1, 1).copy() for values in (motion[:, 0], motion[:, 2], load))
    for first, last in zip(np.r_[0, changes], np.r_[changes, len(steps)], strict=True):
        run = slice(first, last + 1)
        step = (angles[last] - angles[first]) / max(last - first, 1)
        modal_histories(column[run], exact_table(np.array([step]), np.array([damping])), y[run], rate[run])
    motion[:, 0], motion[:, 2] = y[:, 0], rate[:, 0]
