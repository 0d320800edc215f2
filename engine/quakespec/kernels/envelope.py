"""The peak of x·cos φ + y·sin φ in every direction φ, over the points (x, y) that are offered.

An envelope is an array of `ENVELOPE_ROWS` × `LANES`. Each lane holds a sector of directions, 1° apart,
so one SIMD test against each sector's lowest peak turns away the many points that lie inside.
"""

import math
from typing import Any

from quakespec.arrays import Floats
from quakespec.kernels.jit import subroutine
from quakespec.kernels.lanes import LANES, any_greater, fetch, if_greater, least, peak, splat, store

DIRECTIONS = 180
_SECTOR = -(-DIRECTIONS // LANES)
# A sine within a sector rises above its two ends by this factor at most.
_BULGE = 1.0 / math.cos(math.radians((_SECTOR - 1) / 2))

_COS, _SIN, _PEAKS, _LOWEST = 0, _SECTOR, 2 * _SECTOR, 3 * _SECTOR
ENVELOPE_ROWS = _LOWEST + 1


@subroutine
def set_directions(envelope: Floats) -> None:
    """Directions past 179° repeat the first few."""
    for row in range(_SECTOR):
        for lane in range(LANES):
            angle = math.radians((lane * _SECTOR + row) % DIRECTIONS)
            envelope[_COS + row, lane], envelope[_SIN + row, lane] = math.cos(angle), math.sin(angle)


@subroutine
def clear(envelope: Floats) -> None:
    for row in range(_PEAKS, ENVELOPE_ROWS):
        store(envelope, row, splat(0.0))


@subroutine
def offer(envelope: Floats, x: float, y: float) -> None:
    if could_pass(envelope, x, y, 0.0):
        lowest = splat(1e300)
        for row in range(_SECTOR):
            highest = peak(fetch(envelope, _PEAKS + row), _along(envelope, row, x, y))
            store(envelope, _PEAKS + row, highest)
            lowest = if_greater(lowest, highest, highest, lowest)
        store(envelope, _LOWEST, lowest)


@subroutine
def could_pass(envelope: Floats, x: float, y: float, reach: float) -> bool:
    """False only if nothing within `reach` of the point would raise a peak."""
    ends = peak(peak(splat(0.0), _along(envelope, 0, x, y)), _along(envelope, _SECTOR - 1, x, y))
    return bool(any_greater(ends * splat(_BULGE) + splat(reach), fetch(envelope, _LOWEST)))


@subroutine
def lowest_peak(envelope: Floats) -> float:
    return float(least(fetch(envelope, _LOWEST)))


@subroutine
def lowest_ratio(envelope: Floats, other: Floats, floor: float) -> float:
    """The least, over all directions, of this envelope's peak (but at least `floor`) over the other's."""
    lowest = splat(1e300)
    for row in range(_PEAKS, _LOWEST):
        ratio = peak(splat(floor), fetch(envelope, row)) / peak(splat(1e-200), fetch(other, row))
        lowest = if_greater(lowest, ratio, ratio, lowest)
    return float(least(lowest))


@subroutine
def read_peaks(envelope: Floats, out: Floats) -> None:
    for direction in range(DIRECTIONS):
        out[direction] = envelope[_PEAKS + direction % _SECTOR, direction // _SECTOR]


@subroutine
def _along(envelope: Floats, row: int, x: float, y: float) -> Any:
    return fetch(envelope, _COS + row) * splat(x) + fetch(envelope, _SIN + row) * splat(y)
