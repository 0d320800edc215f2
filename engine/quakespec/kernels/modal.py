"""The recurrence of `exact` on `LANES` oscillators at once. A complex number is a pair of SIMD values."""

from typing import Any

from quakespec.arrays import Floats
from quakespec.kernels.exact import modulus
from quakespec.kernels.jit import subroutine
from quakespec.kernels.lanes import fetch, peak, root, smaller, splat

# The rows of a table of constants, which has a column per lane. Those up to _CURVATURE are complex: two rows.
_R, _C0, _C1, _FREE0, _FREE1, _OUTPUT, _CURVATURE = range(0, 14, 2)
OUTPUT_SIZE, _STEADY, THETA, MODAL_ROWS = range(14, 18)


@subroutine
def set_modal(k: Floats, lane: int, step: Any, pole: complex, theta: float, output: complex) -> None:
    inverse = pole.conjugate()
    per_rise = inverse * inverse * (1.0 / theta)
    in_order = (step[0], step[1], step[2], inverse - per_rise, per_rise, output, output * pole * pole)
    for number in range(len(in_order)):
        k[2 * number, lane], k[2 * number + 1, lane] = in_order[number].real, in_order[number].imag
    k[OUTPUT_SIZE, lane], k[_STEADY, lane], k[THETA, lane] = modulus(output), -(output * inverse).imag, theta


@subroutine
def advance_all(k: Floats, state: Any, p0: Any, p1: Any) -> Any:
    real, imag = state
    return (
        fetch(k, _C0) * p0 + fetch(k, _C1) * p1 + fetch(k, _R) * real - fetch(k, _R + 1) * imag,
        fetch(k, _C0 + 1) * p0 + fetch(k, _C1 + 1) * p1 + fetch(k, _R + 1) * real + fetch(k, _R) * imag,
    )


@subroutine
def response_of(k: Floats, state: Any) -> Any:
    return _imag_product(k, _OUTPUT, state)


@subroutine
def squared_decay(k: Floats) -> Any:
    """|r|²: what is left of a free vibration after two steps."""
    return fetch(k, _R) * fetch(k, _R) + fetch(k, _R + 1) * fetch(k, _R + 1)


@subroutine
def ringing_of(k: Floats, state: Any, p0: Any, p1: Any) -> Any:
    """|z|², where z is the free part of the state in the step from load p0 to p1."""
    real, imag = _free_part(k, state, p0, p1)
    return real * real + imag * imag


@subroutine
def largest_rise(k: Floats, ringing: Any) -> Any:
    """Only z curves the response, so between two samples it rises by at most min(θ²/8, 2)·|μz|."""
    return smaller(_sag(k), splat(2.0)) * fetch(k, OUTPUT_SIZE) * root(ringing)


@subroutine
def step_bound(k: Floats, state: Any, next_state: Any, p0: Any, p1: Any) -> Any:
    """A tight bound on the response in one step: by its curvature, or as a line plus a ringing."""
    free, start = _free_part(k, state, p0, p1), response_of(k, state)
    amplitude = fetch(k, OUTPUT_SIZE) * root(free[0] * free[0] + free[1] * free[1])
    curvature = peak(splat(0.0), _imag_product(k, _CURVATURE, free)) + fetch(k, THETA) * amplitude
    ends = peak(peak(splat(0.0), start), response_of(k, next_state))
    line = start - response_of(k, free)
    line_ends = peak(peak(splat(0.0), line), line + fetch(k, _STEADY) * (p1 - p0))
    return smaller(ends + smaller(curvature, amplitude) * _sag(k), line_ends + amplitude)


@subroutine
def _free_part(k: Floats, state: Any, p0: Any, p1: Any) -> Any:
    return (
        state[0] + fetch(k, _FREE0) * p0 + fetch(k, _FREE1) * p1,
        state[1] + fetch(k, _FREE0 + 1) * p0 + fetch(k, _FREE1 + 1) * p1,
    )


@subroutine
def _imag_product(k: Floats, row: int, value: Any) -> Any:
    return fetch(k, row) * value[1] + fetch(k, row + 1) * value[0]


@subroutine
def _sag(k: Floats) -> Any:
    """How far a curve of unit curvature strays from its chord over one step."""
    return fetch(k, THETA) * fetch(k, THETA) * splat(0.125)
