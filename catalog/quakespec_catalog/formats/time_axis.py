"""The step of a time column."""

import numpy as np

from quakespec.arrays import Floats
from quakespec_catalog.errors import RecordError

# Printed times are rounded. They count as even while each is this close to the grid, as a share of the step.
_ROUNDING = 0.1


def even_step(times: Floats) -> float:
    """The step of evenly spaced times."""
    if len(times) < 2 or times[-1] <= times[0]:
        raise RecordError("the time column does not rise; check that time comes first")
    step = float(f"{(times[-1] - times[0]) / (len(times) - 1):.9g}")
    if np.abs(times - times[0] - step * np.arange(len(times))).max() > _ROUNDING * step:
        row = int(np.argmax(np.abs(np.diff(times) - step))) + 1
        raise RecordError(
            f"sample {row + 1}: time goes from {times[row - 1]:g} to {times[row]:g} s, but the mean step is "
            f"{step:g} s; resample the record to an even step"
        )
    return step
