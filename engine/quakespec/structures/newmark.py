"""Direct integration of the coupled equations by Newmark's average acceleration method."""

import math

import numpy as np
from scipy import linalg

from quakespec.arrays import Floats
from quakespec.structures.damping import ModalSystem
from quakespec.structures.model import Structure

_PHASE_ERROR = 1e-4  # rad, in the highest mode over the whole record
_MOST_HALVINGS = 40


def average_acceleration(
    building: Structure, system: ModalSystem, acc: Floats, dt: float
) -> tuple[Floats, Floats]:
    """q and q̇ [time, mode], from rest, under `acc` [time, support]."""
    mass, stiffness = building.condensed(building.mass), building.condensed(building.stiffness)
    to_modes = mass @ system.shapes[building.dynamic]
    damping = to_modes @ system.damping @ to_modes.T
    load = -building.recovery.T @ (building.mass @ building.influence)
    halvings = _halvings(system.omega[-1], dt, len(acc) * dt)
    change = _substep(mass, damping, stiffness, load, dt, dt / 2**halvings)
    # A sub-step is the linear map I + E, so two are I + (2E + E²): any number of them costs a few products.
    for _ in range(halvings):
        change = 2.0 * change + change @ change
    size = 2 * len(mass)
    states = np.zeros((len(acc), size))
    states[1:] = np.hstack([acc[:-1], np.diff(acc, axis=0)]) @ change[:size, size:].T
    step = np.eye(size) + change[:size, :size]
    for n in range(1, len(acc)):
        states[n] += step @ states[n - 1]
    return states[:, : len(mass)] @ to_modes, states[:, len(mass) :] @ to_modes


def _halvings(omega: float, dt: float, duration: float) -> int:
    """A step h lengthens the period by (ωh)²/12, so the phase drifts by ω³h²/12 per second."""
    longest = math.sqrt(12.0 * _PHASE_ERROR / (omega**3 * duration))
    return min(max(math.ceil(math.log2(dt / longest)), 0), _MOST_HALVINGS)


def _substep(mass: Floats, damping: Floats, stiffness: Floats, load: Floats, dt: float, h: float) -> Floats:
    """The change of (u, u̇, ü_g, the rise of ü_g per sample) in a step h, with β = 1/4 and γ = 1/2."""
    size, supports = load.shape
    u, v, ground, rise = np.split(np.eye(2 * (size + supports)), np.cumsum([size, size, supports]))
    unbalanced = load @ (ground + rise * (h / dt / 2.0)) - damping @ v - stiffness @ (u + v * (h / 2.0))
    effective = linalg.cho_factor(mass + damping * (h / 2.0) + stiffness * (h * h / 4.0))
    average = linalg.cho_solve(effective, unbalanced)
    return np.vstack([h * v + average * (h * h / 2.0), h * average, rise * (h / dt), np.zeros_like(rise)])
