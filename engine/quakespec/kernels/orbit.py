"""The peak in every direction of an oscillator that two horizontal components drive.

Both components and both diagonals are screened as in `auto`. Windows whose bounds could reach past the
envelope are traced, and offered to it at instants close enough to miss no peak by more than the tolerance.
The notation is that of `exact`.
"""

import math
from typing import Any

import numpy as np

from quakespec.arrays import Floats, Indices
from quakespec.kernels.blocks import DISPLACEMENT, prepare_block, screen_block, sort_into_blocks
from quakespec.kernels.envelope import (
    ENVELOPE_ROWS,
    clear,
    could_pass,
    lowest_peak,
    lowest_ratio,
    octagon_could_pass,
    offer,
    offer_all,
    read_peaks,
    set_directions,
)
from quakespec.kernels.exact import advance, exact_step, free_part, modulus, pole_of, ringing_cycle
from quakespec.kernels.jit import kernel, subroutine
from quakespec.kernels.lanes import LANES
from quakespec.kernels.screening import HIGHEST, WHERE, WINDOW, new_screen, state_at
from quakespec.kernels.turns import take_turn

_TOLERANCE = 0.002
# A direction whose peak is below this share of the largest has only rounding error left to resolve.
_NOISE = 1e-9
_SEED_STRIDE = 4


@kernel
def continuous_orbits(loads: Floats, thetas: Floats, dampings: Floats, out: Floats, turns: Indices) -> None:
    """Write ω²·SD in each direction to a row of `out`.

    The rows of `loads` are x, y, x + y and x − y. The other arguments are those of `continuous_peaks`.
    """
    screens = new_screen(loads[0]), new_screen(loads[1]), new_screen(loads[2]), new_screen(loads[3])
    envelope, ground = np.empty((ENVELOPE_ROWS, LANES)), np.empty((ENVELOPE_ROWS, LANES))
    blocks, trace = sort_into_blocks(thetas, DISPLACEMENT), np.empty((WINDOW + 1, 3), np.complex128)
    set_directions(envelope)
    _ground_envelope(ground, loads)
    block = take_turn(turns)
    while block < len(blocks):
        for axis in range(4):
            kind = prepare_block(screens[axis], loads[axis], thetas, dampings, DISPLACEMENT, blocks[block])
            screen_block(screens[axis], loads[axis], kind, 0, len(screens[axis].bounds))
        for lane in range(LANES):
            member = blocks[block, lane]
            if member >= 0:
                pole = pole_of(dampings[member])
                _orbit(envelope, ground, screens, lane, loads, pole, thetas[member], trace)
                read_peaks(envelope, out[member])
        block = take_turn(turns)


@kernel
def stepped_orbits(loads: Floats, table: Floats, substeps: int, out: Floats) -> None:
    """As `continuous_orbits`, with peaks at the steps of a table of `stepped`."""
    envelope = np.empty((ENVELOPE_ROWS, LANES))
    set_directions(envelope)
    for index in range(len(out)):
        s = table[:, index]
        clear(envelope)
        y = rate = 0j  # the two components, as real and imaginary parts
        for n in range(loads.shape[1] - 1):
            load = complex(loads[0, n], loads[1, n])
            rise = (complex(loads[0, n + 1], loads[1, n + 1]) - load) * (1.0 / substeps)
            for k in range(substeps):
                p0, p1 = load + rise * k, load + rise * (k + 1)
                y, rate = (
                    s[2] * p0 + s[3] * p1 + s[0] * y + s[1] * rate,
                    s[6] * p0 + s[7] * p1 + s[4] * y + s[5] * rate,
                )
                offer(envelope, y.real, y.imag)
        read_peaks(envelope, out[index])


@kernel
def ground_peaks(loads: Floats, out: Floats) -> None:
    """The peak of the loads themselves in each direction."""
    envelope = np.empty((ENVELOPE_ROWS, LANES))
    _ground_envelope(envelope, loads)
    read_peaks(envelope, out)


@subroutine
def _ground_envelope(envelope: Floats, loads: Floats) -> None:
    set_directions(envelope)
    clear(envelope)
    for n in range(loads.shape[1]):
        offer(envelope, loads[0, n], loads[1, n])


@subroutine
def _orbit(
    envelope: Floats,
    ground: Floats,
    screens: Any,
    lane: int,
    loads: Floats,
    pole: complex,
    theta: float,
    trace: Any,
) -> None:
    step, windows = exact_step(pole, theta), len(screens[0].bounds)
    clear(envelope)
    for axis in range(4):  # a first outline, from where each screen peaks
        _march(trace, screens, lane, loads, step, int(screens[axis].highest[WHERE, lane]))
        _offer_samples(envelope, trace, pole, _SEED_STRIDE)
    floor = _NOISE * max(screens[0].highest[HIGHEST, lane], screens[1].highest[HIGHEST, lane])
    lowest, spacing, traced = 0.0, 0.0, 0
    for window in range(windows):
        if _window_could_pass(envelope, screens, window, lane, lowest):
            if traced & (traced - 1) == 0:  # it only widens, and soon settles
                # In any direction, |y″| at the peak is at most that direction's peak load plus the peak.
                spacing = _spacing(1.0 + 1.0 / lowest_ratio(envelope, ground, floor), pole)
            _march(trace, screens, lane, loads, step, window)
            _offer_window(envelope, trace, loads[:, window * WINDOW :], pole, theta, spacing, floor)
            lowest, traced = lowest_peak(envelope), traced + 1
    last = state_at(screens[0], lane, loads[0], windows), state_at(screens[1], lane, loads[1], windows)
    if could_pass(envelope, 0.0, 0.0, math.sqrt(modulus(last[0]) ** 2 + modulus(last[1]) ** 2) / pole.imag):
        _offer_span(
            envelope, last, pole, (0.0, 0.0), (0.0, 0.0), ringing_cycle(pole) / 2, _spacing(1.0, pole)
        )


@subroutine
def _window_could_pass(envelope: Floats, screens: Any, window: int, lane: int, lowest: float) -> bool:
    x, y = screens[0].bounds[window, lane], screens[1].bounds[window, lane]
    if x * x + y * y <= lowest * lowest:
        return False
    diagonals = screens[2].bounds[window, lane], screens[3].bounds[window, lane]
    return octagon_could_pass(envelope, (x, y, diagonals[0], diagonals[1]))


@subroutine
def _march(trace: Any, screens: Any, lane: int, loads: Floats, step: Any, window: int) -> None:
    p, q = loads[0, window * WINDOW :], loads[1, window * WINDOW :]
    first, second = state_at(screens[0], lane, loads[0], window), state_at(screens[1], lane, loads[1], window)
    trace[0, 0], trace[0, 1] = first, second
    for n in range(WINDOW):
        first, second = advance(first, step, p[n], p[n + 1]), advance(second, step, q[n], q[n + 1])
        trace[n + 1, 0], trace[n + 1, 1] = first, second


@subroutine
def _spacing(curvature: float, pole: complex) -> float:
    """The time between points that misses a peak by the tolerance, if |y″| is `curvature` times that peak."""
    spacing = math.sqrt(8.0 * _TOLERANCE / curvature)
    return spacing / (1.0 - pole.real * spacing)  # the damping force adds to y″ away from the peak


@subroutine
def _offer_samples(envelope: Floats, trace: Any, pole: complex, stride: int) -> None:
    """The third column of `trace` is work space, for the points that lie beyond the lowest peak."""
    count, scale, lowest = 0, 1.0 / pole.imag, lowest_peak(envelope)
    for step in range(0, WINDOW + stride, stride):
        n = min(step, WINDOW)
        x, y = trace[n, 0].imag * scale, trace[n, 1].imag * scale
        trace[count, 2] = complex(x, y)
        count += x * x + y * y > lowest * lowest
    offer_all(envelope, trace[:count, 2])


@subroutine
def _offer_window(
    envelope: Floats, trace: Any, loads: Floats, pole: complex, theta: float, spacing: float, floor: float
) -> None:
    _offer_samples(envelope, trace, pole, int(min(max(spacing / theta, 1.0), WINDOW)))
    if spacing >= theta:
        return
    lowest_now, scale = lowest_peak(envelope), 1.0 / pole.imag
    lowest = max(lowest_now, floor)
    for n in range(WINDOW):
        states, load = (trace[n, 0], trace[n, 1]), (loads[0, n], loads[1, n])
        slope = (loads[0, n + 1] - load[0]) / theta, (loads[1, n + 1] - load[1]) / theta
        first, second = (
            free_part(states[0], pole, load[0], slope[0]),
            free_part(states[1], pole, load[1], slope[1]),
        )
        ringing = math.sqrt(first.real**2 + first.imag**2 + second.real**2 + second.imag**2) * scale
        # Only the free part curves the orbit, so it strays this far at most from the step's chord.
        reach = min(theta * theta * 0.125, 2.0) * ringing - _TOLERANCE * lowest
        if reach > 0.0 and _step_could_pass(envelope, trace, n, scale, reach, lowest_now):
            _offer_step(
                envelope, states, pole, load, slope, theta, max(spacing, _spacing(ringing / lowest, pole))
            )


@subroutine
def _step_could_pass(envelope: Floats, trace: Any, n: int, scale: float, reach: float, lowest: float) -> bool:
    """As `could_pass`, for either end of a step. The test of its radius is the cheaper."""
    x0, y0 = trace[n, 0].imag * scale, trace[n, 1].imag * scale
    x1, y1 = trace[n + 1, 0].imag * scale, trace[n + 1, 1].imag * scale
    if math.sqrt(max(x0 * x0 + y0 * y0, x1 * x1 + y1 * y1)) + reach <= lowest:
        return False
    return could_pass(envelope, x0, y0, reach) or could_pass(envelope, x1, y1, reach)


@subroutine
def _offer_step(
    envelope: Floats, states: Any, pole: complex, load: Any, slope: Any, theta: float, spacing: float
) -> None:
    """The inside of one step. As in `step_peak`, its first and last cycles hold every peak."""
    span = ringing_cycle(pole) if theta > 2.0 * ringing_cycle(pole) else theta
    _offer_span(envelope, states, pole, load, slope, span, spacing)
    if span < theta:
        jump = exact_step(pole, theta - span)
        later = load[0] + slope[0] * (theta - span), load[1] + slope[1] * (theta - span)
        states = advance(states[0], jump, load[0], later[0]), advance(states[1], jump, load[1], later[1])
        _offer_span(envelope, states, pole, later, slope, span, spacing)


@subroutine
def _offer_span(
    envelope: Floats, states: Any, pole: complex, load: Any, slope: Any, span: float, spacing: float
) -> None:
    substeps = math.ceil(span / spacing)
    step, (first, second), (p, q) = exact_step(pole, span / substeps), states, load
    dp, dq = slope[0] * span / substeps, slope[1] * span / substeps
    for _ in range(substeps):
        first, second = advance(first, step, p, p + dp), advance(second, step, q, q + dq)
        p, q = p + dp, q + dq
        _offer_states(envelope, first, second, pole)


@subroutine
def _offer_states(envelope: Floats, first: complex, second: complex, pole: complex) -> None:
    scale = 1.0 / pole.imag
    offer(envelope, first.imag * scale, second.imag * scale)
