"""Text to numbers, with the place of whatever is not one."""

import math

import numpy as np

from quakespec.arrays import Floats
from quakespec_catalog.errors import RecordError


def parse_number(token: str) -> float | None:
    """A finite number, with an E or a D exponent, or else None."""
    try:
        value = float(token.replace("D", "E").replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in token else None


def parse_numbers(body: str, first_line: int) -> Floats:
    """Every blank-separated number of `body`, which starts on line `first_line` of its file."""
    values: list[float] = []
    for line_number, line in enumerate(body.split("\n"), first_line):
        for token in line.split():
            value = parse_number(token)
            if value is None:
                raise RecordError(
                    f"line {line_number}: {token[:30]!r} (sample {len(values) + 1}) is not a finite number; "
                    "correct it or fetch the file again"
                )
            values.append(value)
    return np.array(values)
