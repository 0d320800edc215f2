"""Elastic response spectra."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_dampings, as_periods, as_samples, as_step
from quakespec.kernels.peaks import DISPLACEMENT, TOTAL_ACCELERATION, VELOCITY, continuous_peaks, scaled_load
from quakespec.kernels.stepped import stepped_peaks
from quakespec.spectra.methods import Method, as_method, step_table, substep_counts
from quakespec.threads import run_shares, thread_count

# Past θ = ω·dt of this size the response no longer changes in float64.
_STIFFEST = 1e15


@dataclass(frozen=True, eq=False)
class ResponseSpectrum:
    """Peak responses. Each has one value per period, or one row per damping if several were given."""

    periods: Floats
    """Natural periods, s, in the order given."""
    damping: float | Floats
    """Fraction of critical."""
    method: str
    psa: Floats
    """Pseudo-acceleration ω²·SD, m/s²."""
    _peaks: Callable[[int], Floats] = field(repr=False)

    @cached_property
    def psv(self) -> Floats:
        """Pseudo-velocity ω·SD, m/s."""
        return self.psa * (self.periods / math.tau)

    @cached_property
    def sd(self) -> Floats:
        """Peak relative displacement, m."""
        return self.psa * (self.periods / math.tau) ** 2

    @cached_property
    def sv(self) -> Floats:
        """True peak relative velocity, m/s. Computed when first read."""
        return self._peaks(VELOCITY) * (self.periods / math.tau)

    @cached_property
    def sa(self) -> Floats:
        """True peak absolute acceleration, m/s². Computed when first read."""
        return self._peaks(TOTAL_ACCELERATION)


def response_spectrum(
    acc: ArrayLike,
    dt: float,
    periods: ArrayLike,
    damping: ArrayLike = 0.05,
    method: str = "auto",
    *,
    beta: float | None = None,
    gamma: float | None = None,
    threads: int | None = None,
) -> ResponseSpectrum:
    """The elastic response spectrum of a ground acceleration.

    Args:
        acc: Ground acceleration, m/s².
        dt: Time step, s.
        periods: Natural periods, s, in any order. At 0, PSA is the peak ground acceleration.
        damping: Fraction of critical, or a list of them.
        method: "auto" finds the peak between samples and after the record too. "newmark",
            "nigam-jennings" and "peer" take it at their steps, up to the last sample.
        beta, gamma: For "newmark"; 1/4 and 1/2 unless given.
        threads: For "auto". By default, as many as Numba's settings allow and the work can use.
    """
    samples, periods, dampings = as_samples(acc), as_periods(periods), as_dampings(damping)
    threads = thread_count(threads, samples.size * periods.size * dampings.size)
    peaks = partial(_peaks, samples, as_step(dt), periods, dampings, as_method(method, beta, gamma), threads)
    given_damping = dampings if dampings.ndim else float(dampings)
    return ResponseSpectrum(periods, given_damping, method, peaks(DISPLACEMENT), peaks)


def _peaks(
    acc: Floats, dt: float, periods: Floats, dampings: Floats, method: Method, threads: int, response: int
) -> Floats:
    """ω²·SD, ω·SV or SA, in m/s²."""
    pga = max(acc.max(), -acc.min())
    result = np.full((*dampings.shape, len(periods)), 0.0 if response == VELOCITY else abs(pga))
    flexible = periods > math.tau * dt / _STIFFEST
    if pga == 0.0 or not flexible.any():
        return result
    thetas = np.tile(math.tau * dt / periods[flexible], dampings.size)
    ratios = np.repeat(dampings, len(thetas) // dampings.size)
    load, scale = scaled_load(acc)
    if method.name == "auto":
        found = np.empty(len(thetas))
        run_shares(partial(continuous_peaks, load, thetas, ratios, response, found), threads)
    else:
        found = _peaks_at_steps(load[: len(acc)], dt, thetas, ratios, method)[response]
    result[..., flexible] = scale * found.reshape(*dampings.shape, -1)
    return result


def _peaks_at_steps(load: Floats, dt: float, thetas: Floats, dampings: Floats, method: Method) -> Floats:
    peaks = np.empty((3, len(thetas)))
    counts = substep_counts(method, thetas)
    for substeps in np.unique(counts):
        alike = counts == substeps
        table = step_table(method, thetas[alike] / substeps, dampings[alike], dt)
        found = np.empty((3, table.shape[1]))
        stepped_peaks(load, table, dampings[alike], int(substeps), found)
        peaks[:, alike] = found
    return peaks
