"""The scalar pass of `auto`: find the true peak in those windows whose bound could still beat it."""

from typing import Any

from quakespec.arrays import Floats
from quakespec.kernels.exact import exact_step, free_part, free_vibration_peak, modulus, step_peak
from quakespec.kernels.jit import subroutine
from quakespec.kernels.screening import WINDOW, Screen

# A window or step is passed over when its bound is within this fraction of the peak found so far.
TOLERANCE = 0.001


@subroutine
def refined_peak(
    screen: Screen,
    lane: int,
    to_state: Any,
    load: Floats,
    pole: complex,
    theta: float,
    output: complex,
    states: Any,
) -> float:
    """The peak response of one lane. `to_state` comes from its `prepare_`; `states` is work space."""
    step = exact_step(pole, theta)
    windows = len(screen.bounds)
    highest, top = screen.highest[0, lane], int(screen.highest[1, lane])
    best = 0.0
    for turn in range(windows + 1):  # the likeliest window first, as it usually settles the matter
        window = turn - 1 if turn else top
        bound = screen.bounds[window, lane]
        if bound > best * (1.0 + TOLERANCE) and (turn == 0 or window != top):
            p = load[window * WINDOW :]
            best = _march(_state_at(screen, lane, to_state, load, window), step, output, p, states, best)
            if bound > best * (1.0 + TOLERANCE):
                best = _between_samples(states, pole, theta, output, p, best)
            if highest <= best * (1.0 + TOLERANCE):
                break
    return free_vibration_peak(_state_at(screen, lane, to_state, load, windows), pole, output, best)


@subroutine
def _state_at(screen: Screen, lane: int, to_state: Any, load: Floats, window: int) -> complex:
    stored = to_state[0] * screen.first[window, lane] + to_state[1] * screen.second[window, lane]
    return stored + to_state[2] * load[window * WINDOW]


@subroutine
def _march(state: complex, step: Any, output: complex, p: Floats, states: Any, best: float) -> float:
    """Fill `states` for one window and return the peak at its samples."""
    r, c0, c1 = step
    states[0] = state
    best = max(best, abs((output * state).imag))
    for n in range(WINDOW):
        state = complex(
            c0.real * p[n] + c1.real * p[n + 1] + r.real * state.real - r.imag * state.imag,
            c0.imag * p[n] + c1.imag * p[n + 1] + r.real * state.imag + r.imag * state.real,
        )
        states[n + 1] = state
        best = max(best, abs((output * state).imag))
    return best


@subroutine
def _between_samples(
    states: Any, pole: complex, theta: float, output: complex, p: Floats, best: float
) -> float:
    per_step = 1.0 / theta
    for n in range(WINDOW):
        slope = (p[n + 1] - p[n]) * per_step
        free = output * free_part(states[n], pole, p[n], slope)
        start, end = (output * states[n]).imag, (output * states[n + 1]).imag
        amplitude = modulus(free)
        curvature = min(amplitude, abs((pole * pole * free).imag) + theta * amplitude)
        bound = max(abs(start), abs(end)) + curvature * theta * theta * 0.125
        if bound > best * (1.0 + TOLERANCE):
            line_start = start - free.imag
            line_end = line_start - (output * pole.conjugate()).imag * (p[n + 1] - p[n])
            if max(abs(line_start), abs(line_end)) + amplitude > best * (1.0 + TOLERANCE):
                best = step_peak(states[n], pole, output, p[n], slope, theta, best)
    return best
