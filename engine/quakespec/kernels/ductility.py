"""Peaks of bilinear oscillators, and the search for the strength that gives a ductility.

The motion is that of `bilinear`, by three routes that agree to rounding. A window of samples in which the
spring cannot yield is crossed in one jump. A step in which it neither yields nor unloads is one linear map.
Only the few steps that remain go to `advance`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.bilinear import (
    LONGEST_STEP,
    Oscillator,
    State,
    advance,
    derivatives,
    expand,
    ring_out,
    series_length,
)
from quakespec.kernels.jit import kernel, subroutine

# A window is this many samples at most. The load must end in as many zeros, as a part window is left out.
WIDEST_WINDOW = 32
_WINDOW_RADIANS = 2.0
# The columns of a guide: an elastic motion through one window, by its ends and the range of its force.
_FORCE, _RATE, _END_FORCE, _END_RATE, _MIDDLE, _HALF_RANGE = range(6)

# The scan's steps, in ln(strength). Each is too short to reach the target at the assumed slope of
# ln(ductility), which is `_STEEPEST`, or `_CAUTION` times the steepest lately seen.
_FINEST, _COARSEST = 0.002, 0.1
_STEEPEST, _CAUTION = 6.0, 2.0
TOLERANCE = 1e-5
_MOST_REFINEMENTS = 100


class Plan(NamedTuple):
    """What all strengths of one period share."""

    step: float
    substeps: int
    width: int
    elastic_map: Any
    plastic_map: Any
    window_map: Any
    guides: Floats
    series: Floats
    long_series: Floats


@subroutine
def _step_map(series: Floats, step: float, damping: float, stiffness: float) -> Any:
    """The weights of (x, x′, p, dp/dτ) in x and then in x′ one step later, for x″ + 2ζx′ + kx = p."""
    expand(series, 1.0, 0.0, 0.0, damping, stiffness)
    x_rate, v_rate = derivatives(series, 0, step)
    expand(series, 0.0, 0.0, 1.0, damping, stiffness)
    x_slope, x_load = derivatives(series, 0, step)  # the response to a step is the rate of that to a ramp
    return 1.0 - stiffness * x_load, x_rate, x_load, x_slope, -stiffness * x_rate, v_rate, x_rate, x_load


@subroutine
def _apply(m: Any, x: float, rate: float, load: float, slope: float) -> tuple[float, float]:
    return (
        m[2] * load + m[3] * slope + m[1] * rate + m[0] * x,
        m[6] * load + m[7] * slope + m[4] * x + m[5] * rate,
    )


@subroutine
def _plan(load: Floats, theta: float, damping: float, hardening: float, guides: Floats, work: Floats) -> Plan:
    substeps = math.ceil(theta / LONGEST_STEP)
    step, width = theta / substeps, int(min(max(_WINDOW_RADIANS / theta, 1.0), WIDEST_WINDOW))
    series, long_series = work[: series_length(damping, step)], work[: series_length(damping, LONGEST_STEP)]
    elastic_map = _step_map(series, step, damping, 1.0)
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for _ in range(width * substeps):
        a, c = _apply(elastic_map, a, c, 0.0, 0.0)
        b, d = _apply(elastic_map, b, d, 0.0, 0.0)
    plastic_map = _step_map(series, step, damping, hardening)
    guides = guides[: (len(load) - 1) // width]
    plan = Plan(step, substeps, width, elastic_map, plastic_map, (a, b, c, d), guides, series, long_series)
    if width == 1:
        _guide_by_statics(guides, load, theta, damping)
    else:
        _guide_from_rest(plan, load, theta)
    return plan


@subroutine
def _guide_by_statics(guides: Floats, load: Floats, theta: float, damping: float) -> None:
    """A stiff oscillator stays near its steady response to the ramp between two samples."""
    for n in range(len(guides)):
        rise = load[n + 1] - load[n]
        force = load[n] - 2.0 * damping * rise / theta
        guides[n, _FORCE], guides[n, _END_FORCE] = force, force + rise
        guides[n, _RATE] = guides[n, _END_RATE] = rise / theta
        guides[n, _MIDDLE], guides[n, _HALF_RANGE] = force + 0.5 * rise, 0.5 * abs(rise)


@subroutine
def _guide_from_rest(plan: Plan, load: Floats, theta: float) -> None:
    """A flexible oscillator gains little in one window."""
    guides, third = plan.guides, plan.step / 3.0
    for window in range(len(guides)):
        force = rate = low = high = 0.0
        for n in range(window * plan.width, (window + 1) * plan.width):
            slope = (load[n + 1] - load[n]) / theta
            for k in range(plan.substeps):
                force, rate = _apply(plan.elastic_map, force, rate, load[n] + slope * plan.step * k, slope)
                low, high = min(low, force - third * abs(rate)), max(high, force + third * abs(rate))
        guides[window, _FORCE] = guides[window, _RATE] = 0.0
        guides[window, _END_FORCE], guides[window, _END_RATE] = force, rate
        guides[window, _MIDDLE], guides[window, _HALF_RANGE] = 0.5 * (high + low), 0.5 * (high - low)


@subroutine
def _peak(plan: Plan, load: Floats, oscillator: Oscillator) -> float:
    """The peak |y| of an oscillator that yields, which comes where it unloads; else its strength."""
    damping, hardening, strength = oscillator
    guides, jump, step, third = plan.guides, plan.window_map, plan.step, plan.step / 3.0
    per_sample = 1.0 / (step * plan.substeps)
    elastic = plastic = rate = 0.0
    peak = strength
    for window in range(len(guides)):
        # The difference from the guide is a free vibration, whose amplitude cannot grow.
        shift = hardening * plastic
        apart, faster = elastic + (shift - guides[window, _FORCE]), rate - guides[window, _RATE]
        room = strength - guides[window, _HALF_RANGE] - abs(guides[window, _MIDDLE] - shift)
        if room * abs(room) > apart * apart + faster * faster:
            elastic = guides[window, _END_FORCE] - shift + jump[0] * apart + jump[1] * faster
            rate = guides[window, _END_RATE] + jump[2] * apart + jump[3] * faster
            continue
        n, k, end = window * plan.width, 0, (window + 1) * plan.width
        while n < end:
            slope = (load[n + 1] - load[n]) * per_sample
            p = load[n] + slope * step * k
            n, k = (n + 1, 0) if k + 1 == plan.substeps else (n, k + 1)
            # Within a step the motion stays between the Bézier points of the cubic through its ends.
            if abs(elastic) < strength:
                x, v = _apply(plan.elastic_map, elastic, rate, p - hardening * plastic, slope)
                if max(abs(elastic + third * rate), abs(x - third * v), abs(x)) < strength:
                    elastic, rate = x, v
                    continue
            else:
                x, v = _apply(plan.plastic_map, plastic, rate, p - elastic, slope)
                early = rate + third * (p - elastic - hardening * plastic - 2.0 * damping * rate)
                late = v - third * (p + slope * step - elastic - hardening * x - 2.0 * damping * v)
                if min(elastic * rate, elastic * early, elastic * late, elastic * v) > 0.0:
                    plastic, rate = x, v
                    continue
            state = State(elastic, plastic, rate, peak, 0.0)
            elastic, plastic, rate, peak, _ = advance(oscillator, state, p, slope, 0.0, step, plan.series)
    return ring_out(oscillator, State(elastic, plastic, rate, peak, 0.0), 0.0, 0.0, plan.long_series).peak


@subroutine
def _largest_strength(plan: Plan, load: Floats, elastic: Oscillator, ductility: float) -> tuple[float, float]:
    """The first strength to reach `ductility` on the way down from the elastic one, and its peak."""
    # Both axes are logarithmic. `short` is below the target, at `strong`; `over` is above it, at `weak`.
    strong, short = math.log(elastic.strength) + _FINEST, -math.log(ductility)
    weak = over = steepest = 0.0
    refinements = last_side = 0
    while True:
        if refinements:
            trial = strong + (weak - strong) * short / (short - over)
        else:
            trial = strong - min(max(-short / max(_STEEPEST, _CAUTION * steepest), _FINEST), _COARSEST)
        strength = math.exp(trial)
        peak = _peak(plan, load, Oscillator(elastic.damping, elastic.hardening, strength))
        excess = math.log(peak / (strength * ductility))
        if abs(excess) <= TOLERANCE or refinements == _MOST_REFINEMENTS:
            return strength, peak
        # False position, halving the end that stays twice (the Illinois rule).
        if excess > 0.0:
            weak, over, short, last_side = trial, excess, short * (0.5 if last_side > 0 else 1.0), 1
        else:
            if not refinements:
                steepest = max(0.8 * steepest, abs(excess - short) / (strong - trial))
            strong, short, over, last_side = trial, excess, over * (0.5 if last_side < 0 else 1.0), -1
        refinements += over > 0.0


@subroutine
def _one_period(
    load: Floats, theta: float, oscillator: Oscillator, ductility: float, guides: Floats, work: Floats
) -> tuple[float, float]:
    # The plan borrows its arrays without counting references, so it must not be returned to a kernel.
    plan = _plan(load, theta, oscillator.damping, oscillator.hardening, guides, work)
    if ductility:
        return _largest_strength(plan, load, oscillator, ductility)
    return oscillator.strength, _peak(plan, load, oscillator)


@kernel
def yielding_peaks(
    load: Floats,
    thetas: Floats,
    damping: float,
    hardening: float,
    ductility: float,
    strengths: Floats,
    peaks: Floats,
    share: int,
    shares: int,
) -> None:
    """Write the peak ω²·u of each oscillator to `peaks`. Periods are dealt out in turn to `shares` callers.

    A `ductility` of 0 keeps the `strengths`. Any other takes them as the elastic peaks, and replaces each
    with the largest strength that reaches it.
    """
    guides, work = np.empty((len(load), 6)), np.empty(series_length(1.0, LONGEST_STEP))
    for index in range(share, len(thetas), shares):
        strengths[index], peaks[index] = _one_period(
            load, thetas[index], Oscillator(damping, hardening, strengths[index]), ductility, guides, work
        )
