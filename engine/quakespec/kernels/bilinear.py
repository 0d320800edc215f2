"""The exact motion of a bilinear oscillator with kinematic hardening, under a load linear in time.

Scaled as in `exact`: τ = ωt and y = ω²u. The displacement is y = elastic + plastic, where |elastic| never
passes the strength, and the spring's force is elastic + α·plastic. Only one of the two parts moves at a
time, and it moves as a linear oscillator does: of stiffness 1 or α. So the motion is a Taylor series, summed
to rounding, from one instant of yielding or reversal to the next. There is no step error to converge.
"""

import math
from typing import NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.jit import subroutine

# In radians. Well under half a cycle, so that the acceleration changes sign once at most.
LONGEST_STEP = 0.5
_RECIPROCALS = 1.0 / np.arange(1.0, 32.0)
# An instant is found to this fraction of its bracket. Its error enters the motion squared.
_INSTANT = 1e-7


class Oscillator(NamedTuple):
    damping: float
    hardening: float
    strength: float


class State(NamedTuple):
    elastic: float
    plastic: float
    rate: float
    peak: float
    """The largest |y| at a reversal so far."""
    peak_time: float


@subroutine
def series_length(damping: float, step: float) -> int:
    """How many derivatives sum to rounding over `step`."""
    reach = step * max(1.0, 2.0 * damping)
    length, term = 5, reach / 4.0
    while term > 1e-14:
        term *= reach / length
        length += 1
    return length


@subroutine
def expand(series: Floats, rate: float, net: float, slope: float, damping: float, stiffness: float) -> None:
    """Write the derivatives of the change in y to `series`. `net` is the load less the spring's force."""
    series[0], series[1] = 0.0, rate
    series[2] = before = net - 2.0 * damping * rate
    series[3] = last = slope - 2.0 * damping * before - stiffness * rate
    for n in range(4, len(series)):
        before, last = last, -stiffness * before - 2.0 * damping * last
        series[n] = last


@subroutine
def derivatives(series: Floats, order: int, time: float) -> tuple[float, float]:
    """The derivative of this `order` at `time`, and the next."""
    value = change = 0.0
    for n in range(len(series) - 2 - order, -1, -1):
        factor = time * _RECIPROCALS[n]
        value, change = series[order + n] + value * factor, series[order + n + 1] + change * factor
    return value, change


@subroutine
def _crossing(series: Floats, order: int, level: float, sense: float, end: float, at_end: float) -> float:
    """When a derivative passes `level`, upward if `sense` is 1: Newton's method, kept inside a bracket."""
    low, high = 0.0, end
    time = end * min(max((level - series[order]) / (at_end - series[order]), 0.01), 0.99)
    while high - low > _INSTANT * end:
        value, change = derivatives(series, order, time)
        low, high = (low, time) if sense * (value - level) > 0.0 else (time, high)
        better = time - (value - level) / change if sense * change > 0.0 else -1.0
        if not low <= better <= high:
            better = 0.5 * (low + high)
        elif abs(better - time) <= _INSTANT * end:
            return better
        time = better
    return high


@subroutine
def _reversal(series: Floats, heading: float, end: float) -> float:
    """When the velocity first turns against `heading`, or -1 if it does not before `end`."""
    rate, pull = derivatives(series, 1, end)
    if heading * rate >= 0.0 and heading * series[2] < 0.0 < heading * pull:  # it may turn, and turn back
        end = _crossing(series, 2, 0.0, heading, end, pull)
        rate = derivatives(series, 1, end)[0]
    return _crossing(series, 1, 0.0, -heading, end, rate) if heading * rate < 0.0 else -1.0


@subroutine
def advance(
    oscillator: Oscillator, state: State, load: float, slope: float, now: float, step: float, series: Floats
) -> State:
    """The state `step` later, through every yielding and reversal on the way. `series` is work space."""
    damping, hardening, strength = oscillator
    elastic, plastic, rate, peak, peak_time = state
    done = 0.0
    while done < step:
        net = load + slope * done - elastic - hardening * plastic
        heading = math.copysign(1.0, rate if rate != 0.0 else net if net != 0.0 else slope)
        yielding = heading * elastic >= strength
        expand(series, rate, net, slope, damping, hardening if yielding else 1.0)
        turn = _reversal(series, heading, step - done)
        span = step - done if turn < 0.0 else max(turn, _INSTANT * _INSTANT * step)
        moved, rate = derivatives(series, 0, span)
        room = heading * strength - elastic
        if yielding:
            plastic += moved
        elif heading * moved > heading * room:
            span = _crossing(series, 0, room, heading, span, moved)
            elastic, rate = heading * strength, derivatives(series, 0, span)[1]
            done += span
            continue
        else:
            elastic += moved
        if turn < 0.0:
            break
        done, rate = done + span, 0.0
        if abs(elastic + plastic) > peak * (1.0 + 1e-12):  # of equal peaks, the first
            peak, peak_time = abs(elastic + plastic), now + done
    return State(elastic, plastic, rate, peak, peak_time)


@subroutine
def with_present_peak(state: State, now: float) -> State:
    size = abs(state.elastic + state.plastic)
    if size > state.peak * (1.0 + 1e-12):
        return State(state.elastic, state.plastic, state.rate, size, now)
    return state


@subroutine
def ring_out(oscillator: Oscillator, state: State, load: float, now: float, series: Floats) -> State:
    """Go on under a constant `load` until no later peak can be larger. `series` is for `LONGEST_STEP`."""
    # Each swing stays within the one before, so two reversals are enough. Heavy damping may bring none.
    reversals = 0
    while reversals < 2:
        state = with_present_peak(state, now)
        net = load - state.elastic - oscillator.hardening * state.plastic
        if abs(net) + abs(state.rate) <= 1e-12 * state.peak:
            break
        rate = state.rate
        state = advance(oscillator, state, load, 0.0, now, LONGEST_STEP, series)
        reversals += rate != 0.0 and math.copysign(1.0, rate) * state.rate <= 0.0
        now += LONGEST_STEP
    return state
