"""The entry to `auto`: screen each block of oscillators, then refine it."""

from quakespec.arrays import Floats
from quakespec.kernels.blocks import screen_block, sort_into_blocks
from quakespec.kernels.jit import kernel
from quakespec.kernels.lanes import LANES
from quakespec.kernels.refine import new_trace, refine_block
from quakespec.kernels.screening import new_screen


@kernel
def continuous_peaks(
    load: Floats, thetas: Floats, dampings: Floats, response: int, out: Floats, share: int, shares: int
) -> None:
    """Write each oscillator's peak over all time to `out`, as ω²·SD, ω·SV or SA.

    Blocks are dealt out in turn to `shares` callers, of which this is number `share`.
    """
    screen, trace, blocks = new_screen(load), new_trace(), sort_into_blocks(thetas, response)
    for block in range(share, len(blocks), shares):
        screen_block(screen, load, thetas, dampings, response, blocks[block])
        refine_block(screen, trace, load)
        for lane in range(LANES):
            if blocks[block, lane] >= 0:
                out[blocks[block, lane]] = trace.best[0, lane]
