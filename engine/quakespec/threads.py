"""Spread a kernel that releases the GIL over several threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from quakespec.arrays import Indices, as_count
from quakespec.kernels.jit import default_threads

# With fewer oscillator-steps than this, a thread takes longer to wake than to do its share.
_STEPS_PER_THREAD = 1_000_000


def thread_count(threads: int | None, steps: int) -> int:
    """How many threads to use for `steps` oscillator-steps, given the caller's `threads` argument."""
    if threads is None:
        return max(1, min(default_threads(), steps // _STEPS_PER_THREAD))
    return as_count(threads, "threads")


def run_threads(work: Callable[[Indices], None], threads: int) -> None:
    """Call `work(turns)` in each thread at once, with one counter for `take_turn`."""
    turns = np.zeros(1, np.intp)
    others = [_pool(os.getpid()).submit(work, turns) for _ in range(1, threads)]
    work(turns)
    for other in others:
        if not other.cancel():  # one that has not begun has nothing left to do
            other.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool per process: a forked child inherits its parent's pool but not the threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="quakespec")
