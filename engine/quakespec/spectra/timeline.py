"""The instants at which a load is given, and those at which its response is wanted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_positive, as_samples, as_step

MOST_STEPS = 10_000_000


def as_times(dt: ArrayLike, count: int) -> Floats:
    """The times in s of `count` samples, from their step or from the times themselves."""
    if not np.ndim(dt):
        return np.arange(count) * as_step(dt)
    times = as_samples(dt, "times")
    if len(times) != count:
        raise ValueError(
            f"there are {len(times)} times for {count} samples; give one time for each, or a step"
        )
    if (back := np.diff(times) < 0.0).any():
        n = int(back.argmax())
        raise ValueError(f"time goes back from {times[n]:g} to {times[n + 1]:g} s at sample {n + 2}")
    return times


def unloaded_until(
    times: Floats, load: Floats, until: Any, ramp: float, step: float
) -> tuple[Floats, Floats]:
    """Let the load fall to zero in `ramp` s, and add free vibration at `step` up to the time `until`."""
    end = times[-1] if until is None else as_positive(until, "until")
    if end < times[-1] - 1e-6 * step:
        raise ValueError(f"until is {end:g} s, but the load goes on to {times[-1]:g} s; give a later time")
    count = max(np.ceil((end - times[-1] - ramp) / step - 1e-6), 0.0)
    _require_few(len(times) + count)
    later = times[-1] + ramp + step * np.arange(0 if ramp or (count and load[-1]) else 1, int(count) + 1)
    return np.r_[times, later], np.r_[load, np.zeros(len(later))]


def subdivided(times: Floats, load: Floats, step: Any) -> tuple[Floats, Floats]:
    """Cut each interval into equal parts no longer than `step`. The load stays the same function of time."""
    if step is None:
        return times, load
    parts = np.maximum(np.ceil(np.diff(times) / as_positive(step, "step") - 1e-6), 1.0)
    _require_few(parts.sum())
    places = np.r_[0.0, np.cumsum(parts)]
    every = np.arange(places[-1] + 1.0)
    return np.interp(every, places, times), np.interp(every, places, load)


def _require_few(steps: float) -> None:
    if steps > MOST_STEPS:
        raise ValueError(
            f"the history would have {steps:.3g} steps, and the limit is {MOST_STEPS:,}; "
            "take a longer step or an earlier end"
        )


def even_step(times: Floats) -> float | None:
    """The step in s, if all are one."""
    steps = np.diff(times)
    return float(steps.mean()) if steps.size and np.ptp(steps) < 1e-6 * steps.mean() else None
