"""Period grids, as people write them in a config or a flag."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from quakespec.arrays import Floats, as_periods

DEFAULT_PERIODS = "0.001:3:0.001"
_MOST_PERIODS = 100_000
_FORMS = '"0.1, 0.5, 1" (a list), "0.01:4:0.01" (start:stop:step) or "log:0.01:10:200" (start:stop:count)'


def period_grid(written: str | list[float]) -> Floats:
    """The periods in s, rising and without repeats."""
    periods = np.unique(as_periods(_parse(written) if isinstance(written, str) else written))
    if not 0 < len(periods) <= _MOST_PERIODS:
        raise ValueError(f"give from 1 to {_MOST_PERIODS} periods, not {len(periods)}")
    return periods


def _parse(text: str) -> Floats:
    words = text.strip().lower()
    try:
        numbers = [float(word) for word in words.removeprefix("log:").split(":" if ":" in words else ",")]
        if ":" not in words:
            return np.array(numbers)
        start, stop, third = numbers
    except ValueError:
        raise ValueError(f"{text!r} is not a period grid; write {_FORMS}") from None
    logarithmic = words.startswith("log:")
    if not (start < stop and third > 0.0) or (logarithmic and (start <= 0.0 or third % 1.0)):
        raise ValueError(f"{text!r} does not rise from start to stop; write {_FORMS}")
    count = third if logarithmic else (stop - start) / third + 1.0 + 1e-9
    if not count < _MOST_PERIODS + 1:
        raise ValueError(f"{text!r} gives more than {_MOST_PERIODS} periods; take a larger step")
    grid = np.geomspace(start, stop, int(count)) if logarithmic else start + third * np.arange(int(count))
    return np.array([float(f"{period:.12g}") for period in grid])  # 0.3, not 0.30000000000000004


def _checked(value: Any) -> Any:
    written = [value] if isinstance(value, int | float) else value
    if not isinstance(written, str | list):
        raise ValueError(f"write a list of periods in s, or {_FORMS}")
    period_grid(written)
    return written


Periods = Annotated[str | list[float], BeforeValidator(_checked)]
