"""The peak of x·cos φ + y·sin φ in every direction φ, over the points (x, y) that are offered.

An envelope is an array of `ENVELOPE_ROWS` × `LANES`. Each lane holds a sector of directions, 1° apart,
so one SIMD test against each sector's lowest peak turns away the many points that lie inside.
"""

import math
from typing import Any

from quakespec.arrays import Floats
from quakespec.kernels.jit import subroutine
from quakespec.kernels.lanes import LANES, any_greater, fetch, least, peak, smaller, splat, store

DIRECTIONS = 180
_SECTOR = -(-DIRECTIONS // LANES)
# A sine within a sector rises above its two ends by this factor at most.
_BULGE = 1.0 / math.cos(math.radians((_SECTOR - 1) / 2))

# After the directions come the weights of an octagon's four sides, for each end of a sector.
_COS, _SIN, _TAN, _SIDES = 0, _SECTOR, 2 * _SECTOR, 3 * _SECTOR
_PEAKS = _SIDES + 8
_LOWEST = _PEAKS + _SECTOR
ENVELOPE_ROWS = _LOWEST + 1


@subroutine
def set_directions(envelope: Floats) -> None:
    """Directions past 179° repeat the first few."""
    for row in range(_SECTOR):
        for lane in range(LANES):
            angle = math.radians((lane * _SECTOR + row) % DIRECTIONS)
            cos, sin = math.cos(angle), math.sin(angle)  # in floating point, cos is never quite 0
            envelope[_COS + row, lane], envelope[_SIN + row, lane] = cos, sin
            envelope[_TAN + row, lane] = sin / cos
            if row == 0 or row == _SECTOR - 1:  # a direction is a sum of the nearest axis and diagonal
                first, diagonal = _SIDES + 4 * (row > 0), min(abs(cos), sin)
                envelope[first, lane], envelope[first + 1, lane] = abs(cos) - diagonal, sin - diagonal
                envelope[first + 2, lane], envelope[first + 3, lane] = (
                    diagonal * (cos > 0),
                    diagonal * (cos < 0),
                )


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
            lowest = smaller(lowest, highest)
        store(envelope, _LOWEST, lowest)


@subroutine
def offer_all(envelope: Floats, points: Any) -> None:
    """Points x + iy of which many will pass. With no test and no store for each, that is quicker."""
    lowest = splat(1e300)
    for row in range(_SECTOR):
        tan, highest = fetch(envelope, _TAN + row), splat(0.0)
        for point in points:
            highest = peak(highest, tan * splat(point.imag) + splat(point.real))
        highest = peak(fetch(envelope, _PEAKS + row), highest * fetch(envelope, _COS + row))
        store(envelope, _PEAKS + row, highest)
        lowest = smaller(lowest, highest)
    store(envelope, _LOWEST, lowest)


@subroutine
def could_pass(envelope: Floats, x: float, y: float, reach: float) -> bool:
    """False only if nothing within `reach` of the point would raise a peak."""
    ends = peak(peak(splat(0.0), _along(envelope, 0, x, y)), _along(envelope, _SECTOR - 1, x, y))
    return bool(any_greater(ends * splat(_BULGE) + splat(reach), fetch(envelope, _LOWEST)))


@subroutine
def octagon_could_pass(envelope: Floats, sides: tuple[float, float, float, float]) -> bool:
    """False only if no point would raise a peak whose |x|, |y|, |x + y| and |x − y| are within `sides`."""
    first = last = splat(0.0)
    for side in range(4):
        first = first + fetch(envelope, _SIDES + side) * splat(sides[side])
        last = last + fetch(envelope, _SIDES + 4 + side) * splat(sides[side])
    return bool(any_greater(peak(first, last) * splat(_BULGE), fetch(envelope, _LOWEST)))


@subroutine
def lowest_peak(envelope: Floats) -> float:
    return float(least(fetch(envelope, _LOWEST)))


@subroutine
def lowest_ratio(envelope: Floats, other: Floats, floor: float) -> float:
    """The least, over all directions, of this envelope's peak (but at least `floor`) over the other's."""
    lowest = splat(1e300)
    for row in range(_PEAKS, _LOWEST):
        ratio = peak(splat(floor), fetch(envelope, row)) / peak(splat(1e-200), fetch(other, row))
        lowest = smaller(lowest, ratio)
    return float(least(lowest))


@subroutine
def read_peaks(envelope: Floats, out: Floats) -> None:
    for direction in range(DIRECTIONS):
        out[direction] = envelope[_PEAKS + direction % _SECTOR, direction // _SECTOR]


@subroutine
def _along(envelope: Floats, row: int, x: float, y: float) -> Any:
    return fetch(envelope, _COS + row) * splat(x) + fetch(envelope, _SIN + row) * splat(y)
