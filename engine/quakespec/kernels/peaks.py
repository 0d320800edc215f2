"""The entry to `auto`: screen each block of oscillators as far as needed, then refine it."""

import numpy as np

from quakespec.arrays import Floats, Indices
from quakespec.kernels.blocks import prepare_block, screen_block, sort_into_blocks
from quakespec.kernels.coda import Coda, lower_ceiling, new_coda
from quakespec.kernels.jit import kernel, subroutine
from quakespec.kernels.lanes import LANES, any_greater, fetch, splat
from quakespec.kernels.refine import Trace, add_free_vibration, new_trace, refine_block
from quakespec.kernels.screening import CEILING, HIGHEST, Screen, new_screen
from quakespec.kernels.turns import take_turn

# The peak is seldom less than this share of the highest bound.
_LIKELY_SHARE = 0.97


@kernel
def continuous_peaks(
    load: Floats, thetas: Floats, dampings: Floats, response: int, out: Floats, turns: Indices
) -> None:
    """Write each oscillator's peak over all time to `out`, as ω²·SD, ω·SV or SA.

    Threads that call it with the same `turns` share the blocks.
    """
    screen, trace, coda = new_screen(load), new_trace(), new_coda(load)
    blocks = sort_into_blocks(thetas, response)
    block = take_turn(turns)
    while block < len(blocks):
        kind = prepare_block(screen, load, thetas, dampings, response, blocks[block])
        _block_peaks(screen, trace, coda, load, kind)
        for lane in range(LANES):
            if blocks[block, lane] >= 0:
                out[blocks[block, lane]] = trace.best[0, lane]
        block = take_turn(turns)


@subroutine
def _block_peaks(screen: Screen, trace: Trace, coda: Coda, load: Floats, kind: int) -> None:
    start = int(np.intp(0))  # for a plain 0, Numba would compile every screen a second time
    for stop in coda.stops:
        screen_block(screen, load, kind, start, stop)
        start, at_end = stop, stop == len(screen.bounds)
        if not at_end:
            lower_ceiling(screen, coda, load, stop)
        ceiling = fetch(screen.highest, CEILING)
        if at_end or not any_greater(ceiling, fetch(screen.highest, HIGHEST) * splat(_LIKELY_SHARE)):
            refine_block(screen, trace, load, stop)
            if not any_greater(ceiling, fetch(trace.best, 0)):
                return
    add_free_vibration(screen, trace, load)
