"""Leave out a record's coda, once it provably cannot raise a peak.

In the notation of `exact`, |η| grows no faster than |p| − ζ·|η|. So the state at one instant and the integral
of |p| over each later window put a ceiling on all the response to come.
"""

from typing import Any, NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.exact import modulus
from quakespec.kernels.jit import allocator, subroutine
from quakespec.kernels.lanes import LANES, fetch, peak, smaller, splat, store
from quakespec.kernels.modal import OUTPUT_SIZE, THETA, squared_decay
from quakespec.kernels.screening import CEILING, WINDOW, Screen, state_at

# The screen pauses where these shares of the record's ∫|p| are still to come.
_SHARES = (0.25, 0.14, 0.07, 0.03, 0.01, 0.001)
_FEWEST_WINDOWS = 8
_ROUNDING = 1.0 + 1e-6


class Coda(NamedTuple):
    integrals: Floats  # [window]: at least ∫|p|, with time in steps
    stops: Any  # rising window numbers, of which the last is the record's end
    amplitude: Floats  # work space: one row of `LANES`


@allocator
def new_coda(load: Floats) -> Coda:
    """The stops depend on the record alone, so a period's value does not depend on its neighbours."""
    windows = len(load) // WINDOW
    integrals, stops, whole = np.empty(windows), np.empty(len(_SHARES) + 1, np.intp), 0.0
    for window in range(windows):
        p = load[window * WINDOW :]
        integral = 0.5 * (abs(p[0]) + abs(p[WINDOW]))
        for n in range(1, WINDOW):
            integral += abs(p[n])
        integrals[window] = integral
        whole += integral
    count, start, left = 0, 0, whole
    for window in range(windows - _FEWEST_WINDOWS):
        is_quiet = 2.0 * left * window < (whole - left) * (windows - window)
        is_due = count < len(_SHARES) and left < _SHARES[count] * whole
        if is_quiet and is_due and window >= start + _FEWEST_WINDOWS:
            stops[count], count, start = window, count + 1, window
        left -= integrals[window]
    stops[count] = windows
    return Coda(integrals, stops[: count + 1], np.empty((1, LANES)))


@subroutine
def lower_ceiling(screen: Screen, coda: Coda, load: Floats, start: int) -> None:
    """Bound the response from the window `start` on, free vibration included."""
    for lane in range(LANES):
        coda.amplitude[0, lane] = modulus(state_at(screen, lane, load, start))
    decay, steps = squared_decay(screen.modal), 2
    while steps < WINDOW:
        decay, steps = decay * decay, 2 * steps
    theta = fetch(screen.modal, THETA)
    amplitude = largest = fetch(coda.amplitude, 0)
    for window in range(start, len(coda.integrals)):
        push = theta * splat(coda.integrals[window])
        largest, amplitude = peak(largest, amplitude + push), amplitude * decay + push
    ceiling = largest * fetch(screen.modal, OUTPUT_SIZE) * splat(_ROUNDING)
    store(screen.highest, CEILING, smaller(ceiling, fetch(screen.highest, CEILING)))
