"""The statistics of a large group of spectra, a period at a time, while its ordinates are in the cache.

`spectra/ensemble.py` defines them. The ordinates are float32 and not negative; NaN is one left out.
"""

from collections.abc import Callable
from math import inf, log, sqrt
from typing import Any, TypeVar, cast

import numpy as np

from quakespec.kernels.jit import kernel, subroutine

Function = TypeVar("Function", bound=Callable[..., Any])

_BINS = 2048
_INFINITY = 0x7F800000  # its bits. Those of NaN are higher, and below it the bits rise with the number
_MAGNITUDE = 0x7FFFFFFF
_ONE, _FRACTION_BITS, _LOG_2 = np.float64(1.0).view(np.uint64), np.uint64(52), log(2.0)
_ROOT_HALF_TO_ONE = _ONE - np.float64(sqrt(0.5)).view(np.uint64)


def _summing(compiled: Function) -> Function:
    """Here NaN has a meaning, and a sum must be free to use every lane. It still repeats on one machine."""
    cast(Any, compiled).targetoptions["fastmath"] = {"reassoc", "contract"}
    return compiled


@_summing
@subroutine
def _log(value: float) -> float:
    """Of a number over 0, to within 1e-13. The C library's would take one number at a time."""
    bits = np.float64(value).view(np.uint64)
    biased = (bits + _ROOT_HALF_TO_ONE) >> _FRACTION_BITS  # the power of 2 that leaves √½ to √2, plus 1023
    rest = np.uint64(bits + _ONE - (biased << _FRACTION_BITS)).view(np.float64)
    ratio = (rest - 1.0) / (rest + 1.0)  # the log is twice its artanh
    square = ratio * ratio
    fourth = square * square
    later = 2 / 9 + 2 / 11 * square + fourth * (2 / 13 + 2 / 15 * square)
    series = 2.0 + 2 / 3 * square + fourth * (2 / 5 + 2 / 7 * square) + fourth * fourth * later
    return float((np.int32(biased) - 1023.0) * _LOG_2 + ratio * series) if value < inf else value


@_summing
@subroutine
def _moments(values: np.ndarray, factors: np.ndarray, logarithmic: bool, out: np.ndarray) -> None:
    """One pass will do, as the sums are taken about one of the terms, and so do not cancel."""
    for row in range(len(values)):
        origin, count, total, squares = 0.0, 0, 0.0, 0.0
        for at in range(len(factors)):
            term = values[row, at] * factors[at]
            if term < inf:
                origin = _log(term) if logarithmic else term
                break
        for at in range(len(factors)):
            term = values[row, at] * factors[at]
            deviation = (_log(term) if logarithmic else term) - origin if term == term else 0.0
            count, total, squares = count + (term == term), total + deviation, squares + deviation * deviation
        out[0, row], out[1, row], out[2, row] = count, origin + total / count, squares - total * total / count


@_summing
@kernel
def scaled_moments(values: np.ndarray, factors: np.ndarray, logarithmic: bool, out: np.ndarray) -> None:
    """For each row of values × factors, or of their logs, `out[:, row]` gets n, the mean and Σ(x − mean)²."""
    if logarithmic:  # so that each kind is compiled without the other
        _moments(values, factors, True, out)
    else:
        _moments(values, factors, False, out)


@_summing
@kernel
def cluster_sums(values: np.ndarray, means: np.ndarray, bounds: np.ndarray, out: np.ndarray) -> None:
    """`out[:, row]` gets the number of clusters that are present, and Σ(their summed deviations)²."""
    for row in range(len(values)):
        clusters, squares, mean = 0, 0.0, means[row]
        for cluster in range(len(bounds) - 1):
            count, total = 0, 0.0
            for at in range(np.uint64(bounds[cluster]), np.uint64(bounds[cluster + 1])):
                value = values[row, at]
                count += value == value
                total += value - mean if value == value else 0.0
            clusters += count > 0
            squares += total * total
        out[0, row], out[1, row] = clusters, squares


@kernel
def of_ranks(bits: np.ndarray, ranks: np.ndarray, out: np.ndarray) -> None:
    """`out[row] = sort(bits[row])[ranks[row]]`, on the ordinates' bits as int32.

    A histogram finds the bins that hold the ranks, and only their members are searched.
    """
    size = bits.shape[1]
    counts, is_wanted = np.empty(_BINS + 1, np.int32), np.empty(_BINS + 1, np.bool_)
    bins, members, below = (
        np.empty(size, np.uint16),
        np.empty(size, np.int32),
        np.empty(ranks.shape[1], np.int64),
    )
    for row in range(len(bits)):
        least, most = np.int32(_INFINITY), np.int32(0)
        for at in range(size):
            value = np.int32(bits[row, at] & _MAGNITUDE)
            least, most = min(least, value), max(most, value if value <= _INFINITY else np.int32(0))
        shift = 0
        while (most - least) >> shift >= _BINS:
            shift += 1
        for at in range(size):
            value = np.int32(bits[row, at] & _MAGNITUDE)
            bins[at] = (value - least) >> shift if value <= _INFINITY else _BINS
        for home in range(_BINS + 1):
            counts[home], is_wanted[home] = 0, False
        for at in range(size):
            counts[bins[at]] += 1
        home, passed, skipped = 0, 0, 0
        for place in range(ranks.shape[1]):  # they rise
            while passed + counts[home] <= ranks[row, place]:
                passed += counts[home]
                skipped += 0 if is_wanted[home] else counts[home]
                home += 1
            is_wanted[home], below[place] = True, ranks[row, place] - skipped
        count = 0
        for at in range(size):
            if is_wanted[bins[at]]:
                members[count] = bits[row, at] & _MAGNITUDE
                count += 1
        for place in range(ranks.shape[1]):
            out[row, place] = _of_rank(members, count, below[place])


@subroutine
def _of_rank(members: np.ndarray, count: int, rank: int) -> int:
    """The highest number with no more than `rank` members below it, found bit by bit."""
    found = 0
    for bit in range(30, -1, -1):
        trial, below = np.int32(found | 1 << bit), 0
        for at in range(count):
            below += members[at] < trial
        found = int(trial) if below <= rank else found
    return found
