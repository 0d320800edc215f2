"""Time histories of one bilinear oscillator, in the scaled form of `bilinear`.

Each kernel fills a `motion` onward from its first row. Its columns are the elastic part of the displacement,
the plastic part and the velocity. Steps may differ, and a time given twice is a jump in the load.
"""

import math

from quakespec.arrays import Floats
from quakespec.kernels.bilinear import LONGEST_STEP, Oscillator, State, advance, ring_out, with_present_peak
from quakespec.kernels.jit import kernel


@kernel
def exact_history(
    times: Floats,
    load: Floats,
    final_load: float,
    damping: float,
    hardening: float,
    strength: float,
    motion: Floats,
) -> tuple[float, float, float, float]:
    """Returns the peak |y| and its time: within `times`, and then for ever after under `final_load`."""
    oscillator = Oscillator(damping, hardening, strength)
    state = with_present_peak(State(motion[0, 0], motion[0, 1], motion[0, 2], 0.0, times[0]), times[0])
    for n in range(len(times) - 1):
        span = times[n + 1] - times[n]
        substeps = math.ceil(2.0 * span / LONGEST_STEP)  # half as long, the series is exact to rounding
        for k in range(substeps):
            step, slope = span / substeps, (load[n + 1] - load[n]) / span
            state = advance(oscillator, state, load[n] + slope * step * k, slope, times[n] + step * k, step)
        motion[n + 1, 0], motion[n + 1, 1], motion[n + 1, 2] = state.elastic, state.plastic, state.rate
    end = times[-1]
    state = with_present_peak(state, end)
    later = ring_out(oscillator, State(state.elastic, state.plastic, state.rate, 0.0, end), final_load, end)
    return state.peak, state.peak_time, later.peak, later.peak_time


@kernel
def newmark_history(
    times: Floats,
    load: Floats,
    beta: float,
    gamma: float,
    damping: float,
    hardening: float,
    strength: float,
    motion: Floats,
) -> None:
    """Newmark (1959) with Newton's iteration. With β = 0 and γ = 1/2 it is the central difference method."""
    for n in range(len(times) - 1):
        elastic, plastic, rate = motion[n, 0], motion[n, 1], motion[n, 2]
        h, force = times[n + 1] - times[n], elastic + hardening * plastic
        start = load[n] - 2.0 * damping * rate - force
        moved, rate = h * rate + (0.5 - beta) * h * h * start, rate + (1.0 - gamma) * h * start
        # The spring has two straight branches, so two iterations leave no residual: the first on the
        # elastic tangent and, if that passes the strength, the second on the plastic one.
        inertia, reach = 1.0 + 2.0 * damping * gamma * h, beta * h * h
        end = (load[n + 1] - 2.0 * damping * rate - force - moved) / (inertia + reach)
        trial = elastic + moved + reach * end
        bounded = min(max(trial, -strength), strength)
        correction = (1.0 - hardening) * (trial - bounded) / (inertia + hardening * reach)
        motion[n + 1, 0], motion[n + 1, 1] = bounded, plastic + (trial - bounded) + reach * correction
        motion[n + 1, 2] = rate + gamma * h * (end + correction)
