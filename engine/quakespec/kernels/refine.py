"""The scalar pass of `auto`: find the true peak in those windows whose bound could still beat it."""

from typing import Any

from quakespec.arrays import Floats
from quakespec.kernels.exact import advance, exact_step, free_part, free_vibration_peak, modulus, step_peak
from quakespec.kernels.jit import subroutine
from quakespec.kernels.screening import WINDOW, Screen, state_at

# A window or step is passed over when its bound is within this fraction of the peak found so far.
TOLERANCE = 0.001
_MARGIN = 1.0 + TOLERANCE

# The rows of a trace: work space with a column for each sample of one window, and one for its end.
_REAL, _IMAG, _BOUND = 0, 1, 2


@subroutine
def refined_peak(
    screen: Screen,
    lane: int,
    load: Floats,
    pole: complex,
    theta: float,
    output: complex,
    trace: Floats,
) -> float:
    """The peak response of one lane."""
    step = exact_step(pole, theta)
    windows = len(screen.bounds)
    highest, top = screen.highest[0, lane], int(screen.highest[1, lane])
    best, window, searched = 0.0, top, 0  # the likeliest window first, as it usually settles the matter
    while window < windows:
        p = load[window * WINDOW :]
        best = _march(state_at(screen, lane, load, window), step, output, p, trace, best)
        if screen.bounds[window, lane] > best * _MARGIN:
            best = _between_samples(trace, pole, theta, output, p, best)
        if highest <= best * _MARGIN:
            break
        while searched < windows and (screen.bounds[searched, lane] <= best * _MARGIN or searched == top):
            searched += 1
        window, searched = searched, searched + 1
    return free_vibration_peak(state_at(screen, lane, load, windows), pole, output, best)


@subroutine
def _march(state: complex, step: Any, output: complex, p: Floats, trace: Floats, best: float) -> float:
    """Trace the state through one window, and return the peak at its samples."""
    for n in range(WINDOW):
        trace[_REAL, n], trace[_IMAG, n] = state.real, state.imag
        best = max(best, abs((output * state).imag))
        state = advance(state, step, p[n], p[n + 1])
    trace[_REAL, WINDOW], trace[_IMAG, WINDOW] = state.real, state.imag
    return max(best, abs((output * state).imag))


@subroutine
def _between_samples(
    trace: Floats, pole: complex, theta: float, output: complex, p: Floats, best: float
) -> float:
    """Bound every step of a traced window, and search those that could hold the peak."""
    real, imag, bounds = trace[_REAL], trace[_IMAG], trace[_BOUND]
    per_step, steady = 1.0 / theta, -(output * pole.conjugate()).imag
    for n in range(WINDOW):  # no branch, so that it vectorises along time
        state, rise = complex(real[n], imag[n]), p[n + 1] - p[n]
        free = output * free_part(state, pole, p[n], rise * per_step)
        start, end = (output * state).imag, (output * complex(real[n + 1], imag[n + 1])).imag
        amplitude, line = modulus(free), start - free.imag
        curvature = min(amplitude, abs((pole * pole * free).imag) + theta * amplitude)
        bounds[n] = min(
            max(abs(start), abs(end)) + curvature * theta * theta * 0.125,
            max(abs(line), abs(line + steady * rise)) + amplitude,
        )
    for n in range(WINDOW):
        if bounds[n] > best * _MARGIN:
            slope = (p[n + 1] - p[n]) * per_step
            best = step_peak(complex(real[n], imag[n]), pole, output, p[n], slope, theta, best)
    return best
