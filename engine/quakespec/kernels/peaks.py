"""The entry to `auto`: sort oscillators into SIMD blocks, screen each block, refine each lane."""

import math
from typing import Any

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.exact import pole_of
from quakespec.kernels.jit import kernel, subroutine
from quakespec.kernels.lanes import LANES
from quakespec.kernels.refine import refined_peak
from quakespec.kernels.screening import (
    CONSTANT_ROWS,
    WINDOW,
    Screen,
    prepare_modal,
    prepare_newmark,
    rank_windows,
    screen_modal,
    screen_newmark,
)

DISPLACEMENT, VELOCITY, TOTAL_ACCELERATION = 0, 1, 2

# Below this range of θ = ω·dt, rounding in a1 ≈ 2 shifts the period; above it the spline bound is loose.
_NEWMARK_RANGE = (1e-4, 2.0)
# Added to a load whose peak is near 1, this changes no result, and keeps decaying states out of denormals.
_FLOOR = 1e-100


def scaled_load(acc: Floats) -> tuple[Floats, float]:
    """The load for `continuous_peaks`, and the power of two that undoes its scaling.

    Zeros follow the record, to fill its last window and to bring the ground to rest in one step.
    """
    scale = math.ldexp(1.0, math.frexp(max(acc.max(), -acc.min()))[1] - 1)
    load = np.zeros(-(-len(acc) // WINDOW) * WINDOW + 1)
    np.divide(acc, -scale, out=load[: len(acc)])
    load += _FLOOR
    return load, scale


@kernel
def continuous_peaks(
    load: Floats, thetas: Floats, dampings: Floats, response: int, out: Floats, share: int, shares: int
) -> None:
    """Write each oscillator's peak over all time to `out`, as ω²·SD, ω·SV or SA.

    Blocks are dealt out in turn to `shares` callers, of which this is number `share`.
    """
    windows = len(load) // WINDOW
    screen = Screen(
        np.empty((CONSTANT_ROWS, LANES)),
        np.empty((windows, LANES)),
        np.empty((windows + 1, LANES)),
        np.empty((windows + 1, LANES)),
        np.empty((2, LANES)),
    )
    trace = np.empty((3, WINDOW + 1))
    to_state = np.empty((LANES, 3), np.complex128)
    members = np.empty(LANES, np.intp)
    block = 0
    for newmark in (False, True):
        filled = 0
        for index in range(len(thetas) + 1):
            last = index == len(thetas)
            if not last and _suits_newmark(thetas[index], response) == newmark:
                members[filled] = index
                filled += 1
            if filled == LANES or (last and filled):
                if block % shares == share:
                    chosen = members[:filled]
                    _screen_block(screen, load, thetas, dampings, response, chosen, newmark, to_state)
                    for lane, member in enumerate(chosen):
                        pole = pole_of(dampings[member])
                        output = _output(pole, response)
                        out[member] = refined_peak(
                            screen, lane, to_state[lane], load, pole, thetas[member], output, trace
                        )
                block += 1
                filled = 0


@subroutine
def _screen_block(
    screen: Screen,
    load: Floats,
    thetas: Floats,
    dampings: Floats,
    response: int,
    members: Any,
    newmark: bool,
    to_state: Any,
) -> None:
    for lane in range(LANES):
        member = members[min(lane, len(members) - 1)]  # spare lanes repeat the last oscillator
        pole = pole_of(dampings[member])
        if newmark:
            k = prepare_newmark(screen, lane, pole, thetas[member], load[0])
        else:
            k = prepare_modal(screen, lane, pole, thetas[member], _output(pole, response))
        to_state[lane, 0], to_state[lane, 1], to_state[lane, 2] = k
    if newmark:
        screen_newmark(screen, load)
    else:
        screen_modal(screen, load)
    rank_windows(screen)


@subroutine
def _suits_newmark(theta: float, response: int) -> bool:
    return response == DISPLACEMENT and _NEWMARK_RANGE[0] <= theta <= _NEWMARK_RANGE[1]


@subroutine
def _output(pole: complex, response: int) -> complex:
    output = complex(1.0 / pole.imag, 0.0)
    for _ in range(response):
        output *= pole
    return output
