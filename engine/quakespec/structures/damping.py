"""Damping of a structure, and its equations of motion in modal coordinates."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from quakespec.arrays import Floats, as_count, as_dampings, as_number
from quakespec.structures.matrices import as_symmetric, weakest_motion
from quakespec.structures.model import Structure
from quakespec.structures.modes import Modes, modal_analysis, repeated_groups

# Modes count as uncoupled while each term of ΦᵀCΦ is below this part of its two diagonal terms. That lets
# through a classical matrix typed with four digits.
_COUPLING = 1e-3


@dataclass(frozen=True)
class Rayleigh:
    """C = αM + βK, with α in 1/s and β in s."""

    alpha: float
    beta: float

    @classmethod
    def fitted(
        cls, building: Structure, damping: ArrayLike = 0.05, modes: tuple[int, int] = (1, 2)
    ) -> "Rayleigh":
        """With one ratio, or a ratio each, in two modes, counted from 1."""
        omega, ratios = modal_analysis(building).omega, as_dampings(damping)
        if len(modes) != 2 or not all(1 <= mode <= len(omega) for mode in modes) or ratios.size > 2:
            raise ValueError(
                f"Rayleigh damping takes one or two ratios, and two modes from 1 to {len(omega)}"
            )
        first, second = (float(omega[as_count(mode, "a mode") - 1]) for mode in modes)
        if first == second:
            raise ValueError(
                f"modes {modes[0]} and {modes[1]} have one frequency; fit Rayleigh damping to others"
            )
        # ζ = α/(2ω) + βω/2
        alpha, beta = linalg.solve([[1 / first, first], [1 / second, second]], 2 * np.broadcast_to(ratios, 2))
        return cls(float(alpha), float(beta))


Damping: TypeAlias = ArrayLike | Rayleigh
"""One ratio for all modes, a ratio for each, `Rayleigh`, or a matrix in N·s/m."""


@dataclass(frozen=True, eq=False)
class ModalSystem:
    """q̈ + `damping`·q̇ + ω²q = −`participation`·ü_g, with displacements `shapes`·q."""

    omega: Floats
    shapes: Floats
    """Of unit modal mass."""
    damping: Floats
    """ΦᵀCΦ, 1/s."""
    participation: Floats
    """[mode, support]."""

    @property
    def ratios(self) -> Floats:
        """Each mode's own fraction of critical. Rounded, so that a given 0.05 comes back as 0.05."""
        return np.maximum(self.damping.diagonal() / (2.0 * self.omega), 0.0).round(12)

    @property
    def classical(self) -> bool:
        own = np.abs(self.damping.diagonal())
        if np.count_nonzero(self.damping) == np.count_nonzero(own):
            return True
        allowed = _COUPLING * np.sqrt(np.outer(own, own)) + 1e-12 * own.max()
        return bool((np.abs(np.triu(self.damping, 1)) <= allowed).all())

    def first(self, count: int) -> "ModalSystem":
        return ModalSystem(
            self.omega[:count],
            self.shapes[:, :count],
            self.damping[:count, :count],
            self.participation[:count],
        )

    def static_remainder(self, count: int) -> Floats:
        """[degree of freedom, support]: the static part of K⁻¹Mι that the first `count` modes leave out."""
        return (self.shapes[:, count:] / self.omega[count:] ** 2) @ self.participation[count:]


def modal_system(building: Structure, modes: Modes, damping: Damping) -> ModalSystem:
    omega, shapes = modes.omega, modes.shapes / np.sqrt(modes.modal_mass)
    if isinstance(damping, Rayleigh):
        matrix = np.diag(_rayleigh_terms(damping, omega))
    elif _is_matrix(damping):
        given = _as_matrix(building, damping)
        for group in repeated_groups(omega):
            # Of the mixes of modes with one frequency, only some are uncoupled by a classical matrix.
            values, turn = linalg.eigh(shapes[:, group].T @ given @ shapes[:, group])
            if np.ptp(values) > 1e-9 * values.max():
                shapes[:, group] = shapes[:, group] @ turn
        matrix = shapes.T @ given @ shapes
    else:
        matrix = np.diag(2.0 * omega * _as_ratios(damping, len(omega)))
    return ModalSystem(omega, shapes, matrix, shapes.T @ (building.mass @ building.influence))


def _is_matrix(damping: ArrayLike) -> bool:
    return any(map(np.ndim, damping)) if isinstance(damping, list | tuple) else np.ndim(damping) > 1


def _as_ratios(damping: ArrayLike, count: int) -> Floats | float:
    ratios = as_dampings(damping)
    if ratios.size == 1:
        return ratios.item()
    if len(ratios) != count:
        raise ValueError(
            f"damping has {len(ratios)} ratios for {count} modes; give one for all, or one for each"
        )
    return ratios


def _rayleigh_terms(damping: Rayleigh, omega: Floats) -> Floats:
    terms = as_number(damping.alpha, "alpha") + as_number(damping.beta, "beta") * omega**2
    if terms.min() < -1e-12 * abs(damping.alpha):
        raise ValueError(
            f"Rayleigh damping with alpha = {damping.alpha:.5g} and beta = {damping.beta:.5g} is negative in "
            f"mode {terms.argmin() + 1}; choose other ratios or modes"
        )
    return terms


def _as_matrix(building: Structure, damping: ArrayLike) -> Floats:
    matrix = as_symmetric(damping, "the damping matrix", len(building.mass))
    fault = weakest_motion(matrix, np.arange(len(matrix)))
    if fault and fault[0]:
        raise ValueError(f"the damping matrix is negative for a motion of {fault[1]}; check its signs")
    # Condensation holds only while the degrees of freedom without mass carry no damping force.
    massless = np.setdiff1d(np.arange(len(matrix)), np.union1d(building.dynamic, building.supports))
    rows = matrix[massless]
    loaded = (np.abs(rows @ building.recovery) > _COUPLING * (np.abs(rows) @ np.abs(building.recovery))).any(
        axis=1
    )
    if loaded.any():
        raise ValueError(
            f"the damping matrix acts on degree of freedom {massless[loaded.argmax()] + 1}, which has no "
            "mass and is condensed out; give it a small mass"
        )
    return matrix
