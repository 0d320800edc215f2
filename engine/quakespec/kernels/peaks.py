"""The entry to `auto`: screen each block of oscillators, then refine each lane."""

import numpy as np

from quakespec.arrays import Floats
from quakespec.kernels.blocks import new_screen, output_of, screen_block, sort_into_blocks
from quakespec.kernels.exact import pole_of
from quakespec.kernels.jit import kernel
from quakespec.kernels.lanes import LANES
from quakespec.kernels.refine import refined_peak
from quakespec.kernels.screening import WINDOW


@kernel
def continuous_peaks(
    load: Floats, thetas: Floats, dampings: Floats, response: int, out: Floats, share: int, shares: int
) -> None:
    """Write each oscillator's peak over all time to `out`, as ω²·SD, ω·SV or SA.

    Blocks are dealt out in turn to `shares` callers, of which this is number `share`.
    """
    screen, blocks, trace = new_screen(load), sort_into_blocks(thetas, response), np.empty((3, WINDOW + 1))
    for block in range(share, len(blocks), shares):
        screen_block(screen, load, thetas, dampings, response, blocks[block])
        for lane in range(LANES):
            member = blocks[block, lane]
            if member >= 0:
                pole = pole_of(dampings[member])
                out[member] = refined_peak(
                    screen, lane, load, pole, thetas[member], output_of(pole, response), trace
                )
