"""A bank of oscillators, one for each damping and period, as the kernels take it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quakespec.arrays import Floats, as_dampings, as_periods, as_step
from quakespec.spectra.methods import Method
from quakespec.spectra.step_tables import step_table, substep_counts

# Past θ = ω·dt of this size the response no longer changes in float64.
_STIFFEST = 1e15


@dataclass(frozen=True)
class Bank:
    dt: float
    periods: Floats
    damping: Floats
    """As given: one ratio, or a list."""
    flexible: NDArray[np.bool_]
    """For each period, False if its oscillator simply moves with the ground."""
    thetas: Floats
    """ω·dt of each flexible oscillator, damping by damping."""
    ratios: Floats
    """The damping of each of those."""

    @classmethod
    def of(cls, dt: float, periods: ArrayLike, damping: ArrayLike) -> "Bank":
        dt, periods, damping = as_step(dt), as_periods(periods), as_dampings(damping)
        flexible = periods > math.tau * dt / _STIFFEST
        own = periods if flexible.all() else periods[flexible]
        thetas = math.tau * dt / own
        every = np.tile(thetas, damping.size) if damping.ndim else thetas
        return cls(dt, periods, damping, flexible, every, damping.repeat(len(thetas)))

    @property
    def given_damping(self) -> float | Floats:
        """A plain number, unless a list was given."""
        return self.damping if self.damping.ndim else float(self.damping)

    def arrange(self, found: Floats, rigid: float) -> Floats:
        """The flexible oscillators' values by period, or by damping and period, with `rigid` for the rest."""
        rows = np.asarray(found, np.float64).reshape(*self.damping.shape, len(found) // self.damping.size)
        if rows.shape[-1] == len(self.periods):
            return rows
        result = np.full((*self.damping.shape, len(self.periods)), rigid, dtype=np.float64)
        result[..., self.flexible] = rows
        return result

    def step_tables(self, method: Method) -> Iterator[tuple[NDArray[np.bool_], Floats, int]]:
        """For a fixed-step method: the oscillators with one count of sub-steps, their table, the count."""
        counts = substep_counts(method, self.thetas)
        for substeps in np.unique(counts):
            alike = counts == substeps
            yield (
                alike,
                step_table(method, self.thetas[alike] / substeps, self.ratios[alike], self.dt),
                int(substeps),
            )
