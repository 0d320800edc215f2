"""Decimal numbers from ASCII bytes, correctly rounded.

A mantissa below 2⁵³ and a power of ten up to 10²² are both exact in float64, so one multiplication or
division rounds correctly (Clinger 1990). Other numbers are only located, for the caller to convert.
"""

import numpy as np
from numpy.typing import NDArray

from quakespec.arrays import Floats
from quakespec.kernels.jit import kernel, subroutine

_POWERS = np.array([float(10**power) for power in range(23)])
_EXACT_DIGITS = 15
_TAB, _RETURN, _BLANK, _PLUS, _MINUS, _POINT, _ZERO, _E = b"\t\r +-.0e"
_LOWER_CASE = 0x20
_NO_NUMBER, _INTEGER, _REAL, _HARD = range(4)


@subroutine
def _at(data: NDArray[np.uint8], index: int) -> int:
    """An unsigned index spares the test for counting from the end."""
    return np.int64(data[np.uint64(index)])  # type: ignore[return-value]


@subroutine
def _is_blank(byte: int) -> bool:
    return (byte == _BLANK) | ((byte >= _TAB) & (byte <= _RETURN))


@subroutine
def _digits(data: NDArray[np.uint8], index: int, stop: int, value: int) -> tuple[int, int]:
    while index < stop:
        digit = _at(data, index) - _ZERO
        if (digit < 0) | (digit > 9):
            break
        value = 10 * value + digit
        index += 1
    return index, value


@subroutine
def _number(data: NDArray[np.uint8], start: int, stop: int) -> tuple[int, int, float]:
    """The kind, end and value of the number at `start`."""
    sign = _at(data, start)
    first = start + ((sign == _MINUS) | (sign == _PLUS))
    index, mantissa = _digits(data, first, stop, 0)
    kind, digits, power = _INTEGER, index - first, 0
    if index < stop and _at(data, index) == _POINT:
        first = index + 1
        index, mantissa = _digits(data, first, stop, mantissa)
        kind, digits, power = _REAL, digits + index - first, first - index
    hard, broken = digits > _EXACT_DIGITS, digits == 0
    if index + 1 < stop and _at(data, index) | _LOWER_CASE == _E:
        exponent_sign = _at(data, index + 1)
        first = index + 1 + ((exponent_sign == _MINUS) | (exponent_sign == _PLUS))
        index, exponent = _digits(data, first, stop, 0)
        kind, hard, broken = _REAL, hard | (index - first > 3), broken | (index == first)
        power += -exponent if exponent_sign == _MINUS else exponent
    if broken:
        return _NO_NUMBER, index, 0.0
    if hard | (power < -22) | (power > 22):
        return _HARD, index, 0.0
    value = mantissa / _POWERS[-power] if power < 0 else mantissa * _POWERS[power]
    return kind, index, -value if sign == _MINUS else value


@kernel
def scan_numbers(
    data: NDArray[np.uint8], start: int, width: int, out: Floats, hard: NDArray[np.int64]
) -> tuple[int, int, int]:
    """Read blank-separated numbers from `start` until the data end, `out` is full, or one is no number.

    If `width` is not 0, a word that is no single number is taken for Fortran fields that touch, and is
    cut into pieces of that width from its right end. So is an integer that is wider than a field.

    Returns:
        The start of the first word not read, the count of values in `out`, and the count of rows
        (index in `out`, start, end) in `hard`, for the values that are left to the caller.
    """
    size, count, hard_count = len(data), 0, 0
    while True:
        while start < size and _is_blank(_at(data, start)):
            start += 1
        if start == size:
            return start, count, hard_count
        index, stop, word_end, filled, hard_filled = start, size, -1, count, hard_count
        while True:
            kind, end, value = _number(data, index, stop)
            if word_end < 0:
                word_end = end
                while word_end < size and not _is_blank(_at(data, word_end)):
                    word_end += 1
                if 0 < width < word_end - start and (end < word_end or kind != _REAL):
                    if kind == _HARD and end == word_end:  # one long number, or several integers?
                        return start, count, hard_count
                    stop = start + (word_end - start - 1) % width + 1
                    continue
                stop = word_end
            if kind == _NO_NUMBER or end != stop or filled == len(out):
                return start, count, hard_count
            if kind == _HARD:
                hard[hard_filled, 0], hard[hard_filled, 1], hard[hard_filled, 2] = filled, index, end
                hard_filled += 1
            out[filled] = value
            filled += 1
            if stop == word_end:
                break
            index, stop = stop, stop + width
        start, count, hard_count = word_end, filled, hard_filled
