"""The SIMD pass of `auto`: run `LANES` oscillators through the record and bound their peaks.

The record is cut into windows of `WINDOW` steps. For each, a screen writes an upper bound on the response,
between samples too, and the state at the window's start, from which `refine` can take up the motion.
The notation is that of `exact`.
"""

from typing import Any, NamedTuple

from quakespec.arrays import Floats
from quakespec.kernels.exact import exact_step, modulus
from quakespec.kernels.jit import subroutine
from quakespec.kernels.lanes import fetch, if_greater, peak, root, splat, store

WINDOW = 32


class Screen(NamedTuple):
    """Work space for one block. The float arrays have `LANES` columns."""

    constants: Floats  # rows are named by the screen that uses them
    bounds: Floats  # [window]
    first: Floats  # [window], and one row more for the record's end: the state's two numbers
    second: Floats
    highest: Floats  # row 0: the largest bound; row 1: the window that has it
    to_state: Any  # [lane]: complex k such that η[n] = k[0]·first + k[1]·second + k[2]·p[n]


CONSTANT_ROWS = 13


@subroutine
def prepare_newmark(screen: Screen, lane: int, pole: complex, theta: float, first_load: float) -> None:
    """Set up one lane for `screen_newmark`."""
    r, c0, c1 = exact_step(pole, theta)
    gain = r * c1 + c0
    at_rest = c1 * gain.conjugate() * (-first_load / modulus(gain) ** 2)  # w[−1] − r̄·w[−2], for η[0] = 0
    screen.second[0, lane] = at_rest.imag / r.imag
    screen.first[0, lane] = at_rest.real + r.real * screen.second[0, lane]
    screen.constants[0, lane] = 2.0 * r.real
    screen.constants[1, lane] = -(r.real * r.real + r.imag * r.imag)
    screen.constants[2, lane] = (1.0 - r.real) ** 2 + r.imag**2  # 1 − a1 − a2, without the cancellation
    k = screen.to_state[lane]
    k[0], k[1], k[2] = gain, -gain * r.conjugate(), c1


@subroutine
def screen_newmark(screen: Screen, load: Floats) -> None:
    """Newmark's two-step recurrence with the oscillator's exact poles: two multiply-adds a step.

        w[n] = a1·w[n−1] + a2·w[n−2] + p[n]

    The exact y is a spline with control points (1 − a1 − a2)·w: from sample n to n + 1 it is a weighted
    mean of those from n − 2 to n + 1. The weights are positive while θ < π, and tend to Newmark's
    1/6, 4/6, 1/6 at the samples as θ → 0. So the largest control point bounds the displacement.
    """
    a1, a2 = fetch(screen.constants, 0), fetch(screen.constants, 1)
    w1, w2 = fetch(screen.first, 0), fetch(screen.second, 0)
    for window in range(len(screen.bounds)):
        p = load[window * WINDOW :]
        largest = peak(peak(splat(0.0), w1), w2)
        for n in range(WINDOW):
            w1, w2 = a1 * w1 + (a2 * w2 + splat(p[n])), w1
            largest = peak(largest, w1)
        largest = peak(largest, a1 * w1 + (a2 * w2 + splat(p[WINDOW])))
        _close_window(screen, window, largest * fetch(screen.constants, 2), w1, w2)


@subroutine
def prepare_modal(screen: Screen, lane: int, pole: complex, theta: float, output: complex) -> None:
    """Set up one lane for `screen_modal`."""
    r, c0, c1 = exact_step(pole, theta)
    inverse = pole.conjugate()
    per_rise = inverse * inverse * (1.0 / theta)
    for row, constant in enumerate((r, c0, c1, output, inverse - per_rise, per_rise)):
        screen.constants[2 * row, lane] = constant.real
        screen.constants[2 * row + 1, lane] = constant.imag
    screen.constants[12, lane] = min(theta * theta / 8.0, 2.0) * modulus(output)
    screen.first[0, lane] = screen.second[0, lane] = 0.0
    k = screen.to_state[lane]
    k[0], k[1], k[2] = 1.0, 1.0j, 0.0


@subroutine
def screen_modal(screen: Screen, load: Floats) -> None:
    """The exact recurrence on η: slower than `screen_newmark`, but for any θ and any response.

    Only the free part z curves the response, so between samples it rises by at most min(θ²/8, 2)·|μz|.
    """
    k = screen.constants
    real, imag = splat(0.0), splat(0.0)
    for window in range(len(screen.bounds)):
        p = load[window * WINDOW :]
        largest, ringing = peak(splat(0.0), fetch(k, 6) * imag + fetch(k, 7) * real), splat(0.0)
        for n in range(WINDOW):
            p0, p1 = splat(p[n]), splat(p[n + 1])
            z_real = real + fetch(k, 8) * p0 + fetch(k, 10) * p1
            z_imag = imag + fetch(k, 9) * p0 + fetch(k, 11) * p1
            ringing = peak(ringing, z_real * z_real + z_imag * z_imag)
            real, imag = (
                fetch(k, 2) * p0 + fetch(k, 4) * p1 + fetch(k, 0) * real - fetch(k, 1) * imag,
                fetch(k, 3) * p0 + fetch(k, 5) * p1 + fetch(k, 0) * imag + fetch(k, 1) * real,
            )
            largest = peak(largest, fetch(k, 6) * imag + fetch(k, 7) * real)
        _close_window(screen, window, largest + fetch(k, 12) * root(ringing), real, imag)


@subroutine
def _close_window(screen: Screen, window: int, bound: Any, first: Any, second: Any) -> None:
    store(screen.bounds, window, bound)
    store(screen.first, window + 1, first)
    store(screen.second, window + 1, second)


@subroutine
def state_at(screen: Screen, lane: int, load: Floats, window: int) -> complex:
    """η at the start of a window."""
    k = screen.to_state[lane]
    return (
        k[0] * screen.first[window, lane] + k[1] * screen.second[window, lane] + k[2] * load[window * WINDOW]
    )


@subroutine
def rank_windows(screen: Screen) -> None:
    """Fill `screen.highest` from the bounds."""
    highest = where = splat(0.0)
    for window in range(len(screen.bounds)):
        bound = fetch(screen.bounds, window)
        where, highest = if_greater(bound, highest, splat(window), where), peak(highest, bound)
    store(screen.highest, 0, highest)
    store(screen.highest, 1, where)
