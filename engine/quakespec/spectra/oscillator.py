"""The time history of one linear oscillator."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_damping, as_positive, as_samples, as_step
from quakespec.kernels.stepped import stepped_history
from quakespec.spectra.methods import Method, as_method, step_table


@dataclass(frozen=True, eq=False)
class OscillatorResponse:
    """Motion at the record's samples."""

    time: Floats
    """s."""
    displacement: Floats
    """Relative to the ground, m."""
    velocity: Floats
    """Relative to the ground, m/s."""
    acceleration: Floats
    """Relative to the ground, m/s²."""
    absolute_acceleration: Floats
    """m/s²."""


def oscillator_response(
    acc: ArrayLike,
    dt: float,
    period: float,
    damping: float = 0.05,
    method: str = "auto",
    *,
    beta: float | None = None,
    gamma: float | None = None,
) -> OscillatorResponse:
    """The motion of an oscillator of natural `period` (s), from rest, on ground moving at `acc` (m/s²).

    The arguments are those of `response_spectrum`. Every method but "newmark" is exact at the samples.
    """
    samples, dt, damping = as_samples(acc), as_step(dt), as_damping(damping)
    omega = math.tau / as_positive(period, "period")
    displacement, velocity = linear_history(-samples, dt, omega, damping, as_method(method, beta, gamma))
    absolute = -omega * (2.0 * damping * velocity + omega * displacement)
    time = np.arange(len(samples)) * dt
    return OscillatorResponse(time, displacement, velocity, absolute - samples, absolute)


def linear_history(
    load: Floats,
    dt: float,
    omega: float,
    damping: float,
    method: Method,
    start: tuple[float, float] = (0.0, 0.0),
) -> tuple[Floats, Floats]:
    """u and u̇ of ü + 2ζωu̇ + ω²u = `load`, from the displacement and velocity in `start`."""
    table = step_table(method, np.array([omega * dt]), np.array([damping]), dt)
    y, rate = np.empty((2, len(load)))
    y[0], rate[0] = start[0] * omega**2, start[1] * omega
    stepped_history(np.require(load, np.float64, ["C", "W"]), table.ravel(), y, rate)
    return y / omega**2, rate / omega
