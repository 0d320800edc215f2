"""The search for the largest strength that reaches a ductility.

Ductility is continuous in strength but not monotonic. So the search scans down from the elastic strength, in
steps that shrink as the ductility nears the target, and refines only the first crossing.
"""

import math
from typing import NamedTuple

from quakespec.kernels.jit import subroutine

# The scan's steps, in ln(strength). Each would just reach the target at an assumed slope of ln(ductility):
# `_STEEPEST`, or `_CAUTION` times the steepest lately seen. Coarser ones missed crossings of real records.
_FINEST, _COARSEST = 0.004, 0.2
_STEEPEST, _CAUTION, _MEMORY = 3.0, 2.0, 0.8
# Without damping every early yielding is remembered, and the curve is rougher, so steps are shorter.
_UNDAMPED_CARE, _SMOOTH_DAMPING = 4.0, 0.02
TOLERANCE = 1e-4
_MOST_REFINEMENTS = 100


class Search(NamedTuple):
    """Two points of ln(ductility / target) against ln(strength), one on each side of the target."""

    strong: float
    short: float
    weak: float
    over: float
    """0 while the scan goes on."""
    steepest: float
    last: float
    refinements: int
    finished: bool


@subroutine
def begin_search(elastic_strength: float, ductility: float) -> Search:
    # A step above it, as the elastic peak may be a little low.
    strong, short = math.log(elastic_strength) + _FINEST, -math.log(ductility) - _FINEST
    return Search(strong, short, 0.0, 0.0, 0.0, 0.0, 0, False)


@subroutine
def next_strength(search: Search, damping: float) -> float:
    if search.over > 0.0:  # false position
        step = (search.strong - search.weak) * search.short / (search.short - search.over)
    else:
        step = min(max(-search.short / max(_STEEPEST, _CAUTION * search.steepest), _FINEST), _COARSEST)
        step /= 1.0 + (_UNDAMPED_CARE - 1.0) * max(1.0 - damping / _SMOOTH_DAMPING, 0.0)
    return math.exp(search.strong - step)


@subroutine
def after_trial(search: Search, strength: float, share_of_target: float) -> Search:
    strong, short, weak, over, steepest, last, refinements, _ = search
    trial, excess = math.log(strength), math.log(share_of_target)
    if over > 0.0:
        refinements += 1
    else:
        steepest = max(_MEMORY * steepest, abs(excess - short) / (strong - trial))
    kept = 0.5 if excess * last > 0.0 else 1.0  # an end that stays twice counts half (the Illinois rule)
    if excess > 0.0:
        weak, over, short = trial, excess, short * kept
    else:
        strong, short, over = trial, excess, over * kept
    finished = abs(excess) <= TOLERANCE or refinements == _MOST_REFINEMENTS
    return Search(strong, short, weak, over, steepest, excess, refinements, finished)
