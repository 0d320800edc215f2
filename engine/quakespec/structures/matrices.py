"""Checks of a structure's matrices. Messages count rows and degrees of freedom from 1."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from quakespec.arrays import Floats, Indices, as_floats

_ASYMMETRY = 1e-8
# In a matrix scaled to a unit diagonal, a pivot or an eigenvalue below this is rounding.
_NIL = 1e-12


def as_symmetric(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """A square, symmetric matrix, with `size` rows if that is given."""
    if isinstance(values, list | tuple):
        for number, row in enumerate(values, 1):
            if isinstance(row, list | tuple) and len(row) != len(values):
                raise ValueError(
                    f"{name} must be square: of its {len(values)} rows, row {number} has length {len(row)}"
                )
    matrix = as_floats(values, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"{name} must be square, not of shape {matrix.shape}")
    if size is not None and len(matrix) != size:
        raise ValueError(f"{name} is of size {len(matrix)}, but the stiffness matrix is of size {size}")
    scale = np.sqrt(np.abs(matrix.diagonal()))
    excess = np.abs(matrix - matrix.T) - _ASYMMETRY * np.outer(scale, scale)
    if excess.max() > 0.0:
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        raise ValueError(
            f"{name} is not symmetric: row {i + 1}, column {j + 1} differs from row {j + 1}, column {i + 1} "
            f"({matrix[i, j]:.10g} and {matrix[j, i]:.10g}); make them equal"
        )
    return (matrix + matrix.T) / 2.0


def as_indices(values: ArrayLike, name: str, size: int) -> Indices:
    """Distinct degrees of freedom, given from 0."""
    given = np.atleast_1d(values)
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise ValueError(f"{name} must be a list of degrees of freedom, as whole numbers")
    if given.size and not 0 <= given.min() <= given.max() < size:
        raise ValueError(f"{name} names a degree of freedom that is not among the matrices' {size}")
    if len(np.unique(given)) != len(given):
        raise ValueError(f"{name} names a degree of freedom twice")
    return given.astype(np.intp)


def require_masses(mass: Floats) -> None:
    diagonal = mass.diagonal()
    if diagonal.min() < 0.0:
        raise ValueError(
            f"degree of freedom {diagonal.argmin() + 1} has a negative mass, {diagonal.min():g} kg; "
            "give zero or more"
        )
    coupled = (diagonal == 0.0) & mass.any(axis=1)
    if coupled.any():
        raise ValueError(
            f"the mass matrix holds a negative mass: row {coupled.argmax() + 1} is zero on the diagonal but "
            "not elsewhere; make the whole row and column zero"
        )
    massive = np.flatnonzero(diagonal)
    if fault := weakest_motion(mass[np.ix_(massive, massive)], massive):
        negative, place = fault
        raise ValueError(
            f"the mass matrix gives {'a negative' if negative else 'no'} mass to a motion of {place}; "
            "check the terms off its diagonal"
        )


def require_stability(stiffness: Floats, free: Indices) -> None:
    if fault := weakest_motion(stiffness[np.ix_(free, free)], free):
        negative, place = fault
        if negative:
            raise ValueError(
                f"the structure is unstable: the stiffness matrix is not positive definite, and gives way in "
                f"a motion of {place}; check its signs"
            )
        raise ValueError(
            f"the structure is a mechanism: the stiffness matrix is singular, and nothing resists a motion "
            f"of {place}; restrain it, or name the supports"
        )


def weakest_motion(matrix: Floats, numbers: Indices) -> tuple[bool, str] | None:
    """None for a positive definite matrix. Else whether it is negative, not just singular, and where."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0.0] = 1.0
    scaled = matrix / np.outer(scale, scale)
    try:
        if (linalg.cholesky(scaled).diagonal() ** 2 > _NIL).all():
            return None
    except linalg.LinAlgError:
        pass
    values, vectors = linalg.eigh(scaled)
    motion = np.abs(vectors[:, 0])
    moving = [str(number + 1) for number in numbers[motion > 0.1 * motion.max()]]
    named = ", ".join(moving[:8]) + (f" and {len(moving) - 8} more" if len(moving) > 8 else "")
    return bool(values[0] < -1e3 * _NIL), f"degree{'s' * (len(moving) > 1)} of freedom {named}"
