"""Support motions, as [time, support], linear between samples."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_floats, as_samples
from quakespec.motion.accelerogram import Accelerogram
from quakespec.structures.responses import AnalysisWarning

_MOST_DELAY_SUBSTEPS = 20
_MOST_DELAY_SAMPLES = 1_000_000


def as_support_motions(acc: ArrayLike, supports: int) -> Floats:
    """One record for all supports, or a column for each."""
    given = as_floats(acc, "acc")
    if given.ndim != 2:
        return np.repeat(as_samples(given)[:, np.newaxis], supports, axis=1)
    if given.shape[1] != supports or not given.size:
        raise ValueError(
            f"acc is of shape {given.shape}, but the structure has {supports} support{'s' * (supports > 1)}; "
            "give one record, or [time, support] with a column for each"
        )
    return given


def as_delays(delays: ArrayLike, supports: int, dt: float) -> Floats:
    """The arrival at each support, s. One number is the delay from each support to the next."""
    given = as_floats(delays, "delays")
    if supports == 1:
        raise ValueError("a delay needs several supports; give the structure supports or an influence matrix")
    arrivals = given if given.ndim else given * np.arange(supports)
    if arrivals.shape != (supports,):
        raise ValueError(
            f"there are {arrivals.size} delays for {supports} supports; give one, or one for each"
        )
    if arrivals.min() < 0.0 or arrivals.max() > _MOST_DELAY_SAMPLES * dt:
        raise ValueError(f"delays must lie between 0 and {_MOST_DELAY_SAMPLES * dt:g} s")
    return arrivals


def substeps_for_delays(delays: Floats, dt: float, substeps: int) -> int:
    """Into how many parts each of `substeps` must be cut to make every delay a whole number of them."""
    for count in range(1, math.ceil(_MOST_DELAY_SUBSTEPS / substeps) + 1):
        steps = delays / dt * substeps * count
        if np.abs(steps - np.rint(steps)).max() < 1e-6:
            return count
    step = dt / (substeps * count)
    warnings.warn(f"the delays are rounded to whole steps of {step:.3g} s", AnalysisWarning, stacklevel=4)
    return count


def padded(acc: Floats, length: int) -> Floats:
    return np.concatenate([acc, np.zeros((length - len(acc), *acc.shape[1:]))])


def refined(acc: Floats, substeps: int) -> Floats:
    """The same motion at a step that is `substeps` times shorter."""
    if substeps == 1:
        return acc
    parts = (np.arange(substeps) / substeps)[:, np.newaxis]
    between = acc[:-1, np.newaxis] + parts * np.diff(acc, axis=0)[:, np.newaxis]
    return np.vstack([between.reshape(-1, acc.shape[1]), acc[-1:]])


def side_by_side(records: Sequence[Accelerogram]) -> Accelerogram:
    """Records as the columns of one array, at the shortest step, with zeros after those that end early."""
    dt = min(record.dt for record in records)
    columns = []
    for acc, step in records:
        substeps = round(step / dt)
        if abs(step / dt - substeps) > 1e-9:
            raise ValueError(
                f"the records' time steps of {dt:g} s and {step:g} s do not divide; resample to one time step"
            )
        columns.append(refined(padded(acc[:, np.newaxis], len(acc) + (substeps > 1)), substeps))
    length = max(map(len, columns))
    return Accelerogram(np.hstack([padded(column, length) for column in columns]), dt)
