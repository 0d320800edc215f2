"""A slow, plain reference for yielding oscillators: central differences at a very fine step.

It shares no code and no method with the product. Numba only makes the loop bearable.
"""

import math

import numba
import numpy as np


@numba.njit
def _march(load, substeps, h, omega, damping, strength, hardening, samples):
    k, drag = omega * omega, damping * omega * h
    u = force = peak = 0.0
    moved = -0.5 * h * h * load[0]  # u[0] − u[−1], from rest
    keep, push, band = (1 - drag) / (1 + drag), h * h / (1 + drag), (1 - hardening) * strength
    for n in range(len(load) - 1):
        samples[n] = u
        rise = (load[n + 1] - load[n]) / substeps
        for j in range(substeps):
            moved = keep * moved + push * (load[n] + j * rise - force)
            u += moved
            force = min(max(force + k * moved, hardening * k * u - band), hardening * k * u + band)
            peak = max(peak, abs(u))
    return peak


def fine_history(acc, dt, period, damping, strength, hardening=0.0, per_cycle=2000, free_cycles=8):
    """The peak displacement over the record and its free vibration, and the displacement at each sample."""
    load = np.r_[-np.asarray(acc, dtype=float), np.zeros(2 + math.ceil(free_cycles * period / dt))]
    substeps, samples = max(20, math.ceil(per_cycle * dt / period)), np.zeros(len(load))
    spring = float(damping), float(strength), float(hardening)
    return _march(load, substeps, dt / substeps, math.tau / period, *spring, samples), samples[: len(acc)]


def fine_ductility(acc, dt, period, damping, strength, hardening=0.0, **steps):
    peak, _ = fine_history(acc, dt, period, damping, strength, hardening, **steps)
    return peak * (math.tau / period) ** 2 / strength
