"""The first pass of `auto`: run `LANES` oscillators through the record and bound their peaks.

For each window of the record, a screen writes an upper bound on the response, between samples too, and the
state at the window's end, from which `refine` can take up the motion. Two screens are here, and the quickest
is in `jumps`. The notation is that of `exact` and `modal`.
"""

from typing import Any, NamedTuple

from quakespec.arrays import Floats
from quakespec.kernels.jit import allocator, subroutine
from quakespec.kernels.lanes import (
    conjugate,
    fetch,
    fetch_complex,
    peak,
    root,
    size,
    smaller,
    splat,
    squared_size,
    store,
)
from quakespec.kernels.modal import C0, C1, MODAL_ROWS, THETA, R, advance_all, free_parts
from quakespec.kernels.simd_types import LANES
from quakespec.kernels.tables import new_floats
from quakespec.kernels.windows import COLUMNS, MEDIUM, SHORT, summarise

# The rows of `Screen.k` after those of `modal`: the largest bound; a bound on all that is not screened yet;
# and the share of (peak + load) by which the samples can miss a peak.
HIGHEST, CEILING, MISS = range(MODAL_ROWS, MODAL_ROWS + 3)
# Each kind of screen uses the remaining rows in its own way.
OWN, _ROWS = MISS + 1, MISS + 65
_W1, _W2 = OWN, OWN + 1
NO_CEILING = 1e300


class Screen(NamedTuple):
    """A load cut into windows, and work space for one block of oscillators. The last three are tables."""

    load: Floats
    length: int
    windows: int
    summary: Floats
    k: Floats
    bounds: Floats  # [window]
    states: Floats  # [2·window], complex: at the start of each window, and at the record's end


@allocator
def new_space(load: Floats, screens: int) -> Floats:
    """Room for the shortest windows. In one piece, the allocator keeps it for the next call."""
    return new_floats(screens * (_ROWS + 3 * (len(load) // SHORT) + 2), LANES)


@allocator
def new_screen(load: Floats, space: Floats, number: int) -> Screen:
    """It has no windows until `with_length` cuts them."""
    most = len(load) // SHORT
    rows, summary = space[number * (_ROWS + 3 * most + 2) :], new_floats(most + LANES, COLUMNS)
    return Screen(load, 0, 0, summary, rows[:_ROWS], rows[_ROWS:], rows[_ROWS + most :])


@allocator
def with_length(screen: Screen, length: int) -> Screen:
    summarise(screen.load, length, screen.summary)
    windows = len(screen.load) // length
    return Screen(screen.load, length, windows, screen.summary, screen.k, screen.bounds, screen.states)


@subroutine
def screen_newmark(screen: Screen, start: int, stop: int) -> None:
    """Newmark's two-step recurrence with the oscillator's exact poles: two multiply-adds a step.

        w[n] = a1·w[n−1] + a2·w[n−2] + p[n]        μη[n] = gain·(w[n−1] − r̄·w[n−2]) + μc1·p[n]

    The exact y is a spline with control points (1 − a1 − a2)·w: from sample n to n + 1 it is a weighted
    mean of those from n − 2 to n + 1. The weights are positive while θ < π, and tend to Newmark's
    1/6, 4/6, 1/6 at the samples as θ → 0. So the largest control point bounds the displacement.
    """
    k = screen.k
    r, c1 = fetch_complex(k, R), fetch_complex(k, C1)
    a1, a2, gain = 2.0 * r.real, 0.0 - squared_size(r), r * c1 + fetch_complex(k, C0)
    scale, earlier_gain = squared_size(1.0 - r), gain * conjugate(r)  # 1 − a1 − a2, without its cancellation
    if start == 0:
        at_rest = c1 * conjugate(gain) * (-screen.load[0] / squared_size(gain))  # w[−1] − r̄·w[−2]
        store(k, _W2, at_rest.imag / r.imag)
        store(k, _W1, at_rest.real + r.real * fetch(k, _W2))
    w1, w2 = fetch(k, _W1), fetch(k, _W2)
    for window in range(start, stop):
        p, largest = screen.load[window * MEDIUM :], peak(size(w1), w2)
        for n in range(0, MEDIUM, 2):  # two steps at a time, so that each w stays in its registers
            w2 = a1 * w1 + (a2 * w2 + p[n])
            w1 = a1 * w2 + (a2 * w1 + p[n + 1])
            largest = peak(largest, peak(size(w2), w1))
        bound = peak(largest, a1 * w1 + (a2 * w2 + p[MEDIUM])) * scale
        close_window(screen, window, bound, gain * w1 - earlier_gain * w2 + c1 * p[MEDIUM])
    store(k, _W1, w1)
    store(k, _W2, w2)


@subroutine
def screen_modal(screen: Screen, start: int, stop: int) -> None:
    """The exact recurrence: slower than `screen_newmark`, but for any θ and any response.

    Only the free part z curves the response, so between two samples it rises by at most min(θ²/8, 2)·|μz|.
    """
    k, state = screen.k, fetch_complex(screen.states, 2 * start)
    sag = smaller(fetch(k, THETA) * fetch(k, THETA) * 0.125, 2.0)
    for window in range(start, stop):
        p, largest, ringing = screen.load[window * MEDIUM :], size(state.imag), splat(0.0)
        for n in range(MEDIUM):
            ringing = peak(ringing, squared_size(free_parts(k, state, p[n], p[n + 1])))
            state = advance_all(k, state, p[n], p[n + 1])
            largest = peak(largest, state.imag)
        close_window(screen, window, largest + sag * root(ringing), state)


@subroutine
def close_window(screen: Screen, window: int, bound: Any, state: Any) -> None:
    bound = smaller(bound, fetch(screen.k, CEILING))
    store(screen.bounds, window, bound)
    store(screen.k, HIGHEST, peak(fetch(screen.k, HIGHEST), bound))
    store(screen.states, 2 * window + 2, state)


@subroutine
def in_lane(table: Floats, row: int, lane: int) -> complex:
    """One oscillator's value from a complex row."""
    return complex(table[row, lane], table[row + 1, lane])
