"""Checks that turn a caller's numbers into the plain float64 arrays that the kernels assume."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
"""float64, unless it says otherwise."""

LONGEST_PERIOD_S = 1e6


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A new, contiguous, finite float64 array."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill or remove them first")
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"they are of type {given.dtype}")
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        place = f"{name}[{index}]" if array.ndim else name
        raise ValueError(f"{place} is {array.flat[index]}; every value must be finite")
    return array


def as_samples(values: ArrayLike, name: str = "acc") -> Floats:
    """One channel of at least one sample."""
    samples = as_floats(values, name)
    if samples.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {samples.shape}; pass one channel")
    if not samples.size:
        raise ValueError(f"{name} has no samples")
    return samples


def as_positive(value: Any, name: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0.0 < number < math.inf:
        raise ValueError(f"{name} must be a positive, finite number, not {value!r}")
    return number


def as_step(dt: Any) -> float:
    return as_positive(dt, "the time step dt")


def as_periods(periods: ArrayLike) -> Floats:
    """Periods in s, as a one-dimensional array in the order given. Zero is allowed."""
    array = np.atleast_1d(as_floats(periods, "periods"))
    if array.ndim != 1:
        raise ValueError(f"periods must be one-dimensional, not of shape {array.shape}")
    if array.size and array.min() < 0.0:
        raise ValueError(f"periods[{array.argmin()}] is {array.min():g}; a period cannot be negative")
    if array.size and array.max() > LONGEST_PERIOD_S:
        raise ValueError(f"periods[{array.argmax()}] is {array.max():g}; the limit is {LONGEST_PERIOD_S:g} s")
    return array


def as_dampings(damping: ArrayLike) -> Floats:
    """One damping ratio (an array of no dimensions) or a list of them."""
    array = as_floats(damping, "damping")
    if array.ndim > 1 or not array.size:
        raise ValueError("damping must be one ratio or a list of ratios, such as 0.05 or [0.02, 0.05]")
    for ratio in array.ravel().tolist():
        if not 0.0 <= ratio < 1.0:
            hint = f"; for {ratio:g}% give {ratio / 100:g}" if 1.0 <= ratio < 100.0 else ""
            raise ValueError(f"damping is a fraction of critical in [0, 1), not {ratio:g}{hint}")
    return array


def as_damping(damping: Any) -> float:
    array = as_dampings(damping)
    if array.ndim:
        raise ValueError("damping must be a single ratio here, such as 0.05")
    return float(array)
