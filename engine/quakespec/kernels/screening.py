"""The first pass of `auto`: run `LANES` oscillators through the record and bound their peaks.

The record is cut into windows of `WINDOW` steps. For each, a screen writes an upper bound on the response,
between samples too, and the state at the window's start, from which `refine` can take up the motion.
The notation is that of `exact`.
"""

from typing import Any, NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.exact import exact_step
from quakespec.kernels.jit import allocator, subroutine
from quakespec.kernels.lanes import LANES, fetch, if_greater, peak, smaller, splat, store
from quakespec.kernels.modal import (
    MODAL_ROWS,
    THETA,
    advance_all,
    largest_rise,
    response_of,
    ringing_of,
    set_modal,
)

WINDOW = 32

# The rows of `Screen.highest`: the largest bound, the window that has it, the next largest, and a bound on
# all that is not screened yet.
HIGHEST, WHERE, RUNNER_UP, CEILING = range(4)

# The columns of `Screen.scalars`. The first three turn a saved state into η, in `state_at`.
_PER_FIRST, _PER_SECOND, _PER_LOAD, POLE, OUTPUT = range(5)


class Screen(NamedTuple):
    """Work space for one block of oscillators. The float arrays have `LANES` columns."""

    largest_load: float
    newmark: Floats  # rows a1, a2 and 1 − a1 − a2
    modal: Floats  # the constants of `modal`
    bounds: Floats  # [window]
    first: Floats  # [window], and one row more for the record's end: the state's two numbers
    second: Floats
    highest: Floats  # rows HIGHEST, WHERE, RUNNER_UP and CEILING
    scalars: Any  # [lane], complex


@allocator
def new_screen(load: Floats) -> Screen:
    windows, largest = len(load) // WINDOW, 0.0
    for value in load:
        largest = max(largest, abs(value))
    rows = np.empty((3, windows + 1, LANES))
    small = np.empty((7 + MODAL_ROWS, LANES))
    scalars = np.empty((LANES, OUTPUT + 1), np.complex128)
    return Screen(largest, small[:3], small[7:], rows[0][:windows], rows[1], rows[2], small[3:7], scalars)


@subroutine
def prepare_lane(
    screen: Screen, lane: int, pole: complex, theta: float, output: complex, newmark: bool, first_load: float
) -> None:
    """Put an oscillator at rest in a lane, for `screen_newmark` or else for `screen_modal`."""
    step, k = exact_step(pole, theta), screen.scalars[lane]
    set_modal(screen.modal, lane, step, pole, theta, output)
    k[POLE], k[OUTPUT] = pole, output
    if not newmark:
        k[_PER_FIRST], k[_PER_SECOND], k[_PER_LOAD] = 1.0, 1.0j, 0.0
        screen.first[0, lane] = screen.second[0, lane] = 0.0
        return
    r, c0, c1 = step
    gain = r * c1 + c0  # η[n] = gain·(w[n−1] − r̄·w[n−2]) + c1·p[n]
    k[_PER_FIRST], k[_PER_SECOND], k[_PER_LOAD] = gain, -gain * r.conjugate(), c1
    at_rest = c1 * gain.conjugate() * (-first_load / (gain.real**2 + gain.imag**2))  # w[−1] − r̄·w[−2]
    screen.second[0, lane] = at_rest.imag / r.imag
    screen.first[0, lane] = at_rest.real + r.real * screen.second[0, lane]
    screen.newmark[0, lane] = 2.0 * r.real
    screen.newmark[1, lane] = -(r.real**2 + r.imag**2)
    screen.newmark[2, lane] = (1.0 - r.real) ** 2 + r.imag**2  # without the cancellation in 1 − a1 − a2


@subroutine
def screen_newmark(screen: Screen, load: Floats, start: int, stop: int, stride: int) -> None:
    """Newmark's two-step recurrence with the oscillator's exact poles: two multiply-adds a step.

        w[n] = a1·w[n−1] + a2·w[n−2] + p[n]

    The exact y is a spline with control points (1 − a1 − a2)·w: from sample n to n + 1 it is a weighted
    mean of those from n − 2 to n + 1. The weights are positive while θ < π, and tend to Newmark's
    1/6, 4/6, 1/6 at the samples as θ → 0. So the largest control point bounds the displacement.

    Only every `stride`-th is looked at. Between two of size Y, a load of size P lifts the others by at most
    (Y + P)·(1/cos x − 1), with x = stride·θ/2; for x up to 0.5 that is below (Y + P)·0.56·x².
    """
    a1, a2 = fetch(screen.newmark, 0), fetch(screen.newmark, 1)
    w1, w2 = fetch(screen.first, start), fetch(screen.second, start)
    lift = fetch(screen.modal, THETA) * fetch(screen.modal, THETA) * splat(0.14 * stride**2 * (stride > 1))
    for window in range(start, stop):
        p = load[window * WINDOW :]
        largest = splat(0.0)
        for n in range(0, WINDOW, stride):
            w1, w2 = a1 * w1 + (a2 * w2 + splat(p[n])), w1
            largest = peak(largest, w1)
            for skipped in range(1, stride):
                w1, w2 = a1 * w1 + (a2 * w2 + splat(p[n + skipped])), w1
        largest = peak(peak(largest, fetch(screen.first, window)), fetch(screen.second, window))
        largest = peak(largest, a1 * w1 + (a2 * w2 + splat(p[WINDOW])))
        bound = largest * fetch(screen.newmark, 2)
        _close_window(screen, window, bound + (bound + splat(screen.largest_load)) * lift, w1, w2)


@subroutine
def screen_modal(screen: Screen, load: Floats, start: int, stop: int) -> None:
    """The exact recurrence on η: slower than `screen_newmark`, but for any θ and any response."""
    k, state = screen.modal, (fetch(screen.first, start), fetch(screen.second, start))
    for window in range(start, stop):
        p = load[window * WINDOW :]
        largest, ringing = peak(splat(0.0), response_of(k, state)), splat(0.0)
        for n in range(WINDOW):
            p0, p1 = splat(p[n]), splat(p[n + 1])
            ringing = peak(ringing, ringing_of(k, state, p0, p1))
            state = advance_all(k, state, p0, p1)
            largest = peak(largest, response_of(k, state))
        _close_window(screen, window, largest + largest_rise(k, ringing), state[0], state[1])


@subroutine
def _close_window(screen: Screen, window: int, bound: Any, first: Any, second: Any) -> None:
    store(screen.bounds, window, smaller(bound, fetch(screen.highest, CEILING)))
    store(screen.first, window + 1, first)
    store(screen.second, window + 1, second)


@subroutine
def state_at(screen: Screen, lane: int, load: Floats, window: int) -> complex:
    """η at the start of a window."""
    k = screen.scalars[lane]
    saved = k[_PER_FIRST] * screen.first[window, lane] + k[_PER_SECOND] * screen.second[window, lane]
    return saved + k[_PER_LOAD] * load[window * WINDOW]


@subroutine
def clear_ranks(screen: Screen) -> None:
    for row in range(CEILING):
        store(screen.highest, row, splat(0.0))
    store(screen.highest, CEILING, splat(1e300))


@subroutine
def rank_windows(screen: Screen, start: int, stop: int) -> None:
    """Bring `screen.highest` up to date with these windows' bounds."""
    highest, where = fetch(screen.highest, HIGHEST), fetch(screen.highest, WHERE)
    runner_up = fetch(screen.highest, RUNNER_UP)
    for window in range(start, stop):
        bound = fetch(screen.bounds, window)
        runner_up = peak(runner_up, smaller(bound, highest))
        where, highest = if_greater(bound, highest, splat(window), where), peak(highest, bound)
    store(screen.highest, HIGHEST, highest)
    store(screen.highest, WHERE, where)
    store(screen.highest, RUNNER_UP, runner_up)
