"""A shear building, from its storeys."""

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_floats
from quakespec.structures.model import Structure, matrix_structure, per_storey


def shear_building(masses: ArrayLike, stiffnesses: ArrayLike, heights: ArrayLike | None = None) -> Structure:
    """A building with rigid floors and one sway per floor. Lists start at the bottom storey.

    Args:
        masses: Of each floor, kg. A floor without mass is condensed out.
        stiffnesses: Lateral, of each storey, N/m. One number stands for every storey.
        heights: Of each storey (not above the ground), m. One number stands for every storey.
    """
    given = {"masses": masses, "stiffnesses": stiffnesses, "heights": 1.0 if heights is None else heights}
    arrays = [as_floats(values, name) for name, values in given.items()]
    count = next((array.size for array in arrays if array.ndim), 1)
    mass, springs = per_storey(masses, "masses", count), per_storey(stiffnesses, "stiffnesses", count)
    if mass.min() < 0.0:
        raise ValueError(
            f"floor {mass.argmin() + 1} has a negative mass, {mass.min():g} kg; give zero or more"
        )
    if springs.min() <= 0.0:
        fault = "a mechanism" if springs.min() == 0.0 else "unstable"
        raise ValueError(
            f"the building is {fault}: storey {springs.argmin() + 1} has a stiffness of "
            f"{springs.min():g} N/m; give a positive one"
        )
    above = springs[1:]
    stiffness = np.diag(springs + np.append(above, 0.0)) - np.diag(above, 1) - np.diag(above, -1)
    return matrix_structure(mass, stiffness, floors=np.arange(count), heights=heights)


def column_stiffness(modulus: ArrayLike, width: ArrayLike, depth: ArrayLike, height: ArrayLike) -> Floats:
    """12EI/h³ in N/m, for a rectangular column fixed at both ends, with `depth` along the shaking. Pa, m."""
    inertia = np.asarray(width) * np.asarray(depth) ** 3 / 12.0
    return 12.0 * np.asarray(modulus) * inertia / np.asarray(height) ** 3
