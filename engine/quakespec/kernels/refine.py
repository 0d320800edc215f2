"""The second pass of `auto`: find the true peak in those windows whose bound could still beat it.

It goes in rounds. In each, every lane takes up its own next window from the state that the screen saved, and
all trace theirs exactly, side by side. The likeliest window comes first, as it usually settles the matter.
"""

from typing import Any, NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.exact import free_vibration_peak, step_peak
from quakespec.kernels.jit import allocator, subroutine
from quakespec.kernels.lanes import LANES, any_greater, fetch, peak, splat, store
from quakespec.kernels.modal import THETA, advance_all, response_of, step_bound
from quakespec.kernels.screening import OUTPUT, POLE, RUNNER_UP, WHERE, WINDOW, Screen, state_at

# A window or step is passed over when its bound is within this fraction of the peak found so far.
TOLERANCE = 0.001
_MARGIN = 1.0 + TOLERANCE


class Trace(NamedTuple):
    """Work space: one window of each lane. Every array has `LANES` columns."""

    load: Floats  # [sample]
    real: Floats  # [sample]: the state η
    imag: Floats
    step_bounds: Floats  # [step]
    window_bound: Floats  # one row; 0 once a lane has no window left
    best: Floats  # one row: the peak so far
    searched: Any  # one row: how many windows the search for the next has passed


@allocator
def new_trace() -> Trace:
    samples, rows = np.empty((4, WINDOW + 1, LANES)), np.empty((2, 1, LANES))
    return Trace(samples[0], samples[1], samples[2], samples[3], rows[0], rows[1], np.empty(LANES, np.intp))


@subroutine
def refine_block(screen: Screen, trace: Trace, load: Floats, windows: int) -> None:
    """Leave each lane's peak over the first `windows` in `trace.best`."""
    for lane in range(LANES):
        trace.best[0, lane], trace.searched[lane] = 0.0, 0
        _take_up(screen, trace, load, lane, int(screen.highest[WHERE, lane]))
    while _unsettled(trace, trace.window_bound):
        _march(screen.modal, trace)
        if _unsettled(trace, trace.window_bound):
            _search_steps(screen, trace)
        if not _unsettled(trace, screen.highest[RUNNER_UP:]):
            break
        for lane in range(LANES):
            _take_up_next(screen, trace, load, lane, windows)


@subroutine
def add_free_vibration(screen: Screen, trace: Trace, load: Floats) -> None:
    for lane in range(LANES):
        last, scalars = state_at(screen, lane, load, len(screen.bounds)), screen.scalars[lane]
        trace.best[0, lane] = free_vibration_peak(last, scalars[POLE], scalars[OUTPUT], trace.best[0, lane])


@subroutine
def _unsettled(trace: Trace, bounds: Floats) -> bool:
    return bool(any_greater(fetch(bounds, 0), fetch(trace.best, 0) * splat(_MARGIN)))


@subroutine
def _take_up(screen: Screen, trace: Trace, load: Floats, lane: int, window: int) -> None:
    state, p = state_at(screen, lane, load, window), load[window * WINDOW :]
    trace.real[0, lane], trace.imag[0, lane] = state.real, state.imag
    trace.window_bound[0, lane] = screen.bounds[window, lane]
    for n in range(WINDOW + 1):
        trace.load[n, lane] = p[n]


@subroutine
def _take_up_next(screen: Screen, trace: Trace, load: Floats, lane: int, windows: int) -> None:
    """A lane with no window left goes through its last again, which changes nothing."""
    enough, window = trace.best[0, lane] * _MARGIN, trace.searched[lane]
    if screen.highest[RUNNER_UP, lane] <= enough:
        window = windows
    while window < windows and (
        screen.bounds[window, lane] <= enough or window == screen.highest[WHERE, lane]
    ):
        window += 1
    trace.searched[lane], trace.window_bound[0, lane] = window + 1, 0.0
    if window < windows:
        _take_up(screen, trace, load, lane, window)


@subroutine
def _march(k: Floats, trace: Trace) -> None:
    """Trace the states through the window, and take the peak at its samples."""
    state = fetch(trace.real, 0), fetch(trace.imag, 0)
    best = peak(fetch(trace.best, 0), response_of(k, state))
    for n in range(WINDOW):
        state = advance_all(k, state, fetch(trace.load, n), fetch(trace.load, n + 1))
        store(trace.real, n + 1, state[0])
        store(trace.imag, n + 1, state[1])
        best = peak(best, response_of(k, state))
    store(trace.best, 0, best)


@subroutine
def _search_steps(screen: Screen, trace: Trace) -> None:
    """Bound each step, and look between the samples of those that could hold the peak."""
    for n in range(WINDOW):
        start = fetch(trace.real, n), fetch(trace.imag, n)
        end = fetch(trace.real, n + 1), fetch(trace.imag, n + 1)
        store(
            trace.step_bounds,
            n,
            step_bound(screen.modal, start, end, fetch(trace.load, n), fetch(trace.load, n + 1)),
        )
    for n in range(WINDOW):
        if _unsettled(trace, trace.step_bounds[n:]):
            for lane in range(LANES):
                best = trace.best[0, lane]
                if min(trace.step_bounds[n, lane], trace.window_bound[0, lane]) > best * _MARGIN:
                    trace.best[0, lane] = step_peak(
                        complex(trace.real[n, lane], trace.imag[n, lane]),
                        complex(trace.real[n + 1, lane], trace.imag[n + 1, lane]),
                        screen.scalars[lane, POLE],
                        screen.scalars[lane, OUTPUT],
                        trace.load[n, lane],
                        trace.load[n + 1, lane],
                        screen.modal[THETA, lane],
                        best,
                    )
