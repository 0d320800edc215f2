"""`auto` beside sgsim on one simulated record, and two threads beside one."""

from importlib.metadata import version

import numba
import numpy as np
from sgsim import Signal

import quakespec as qs
from benchmarks.timing import interleaved, processor
from quakespec.kernels.lanes import VECTOR_BITS
from quakespec.motion.simulation import simulate


def main() -> None:
    numba.set_num_threads(1)
    acc, dt = simulate(7.0, 30e3, "stiff", seed=1, dt=0.005, npts=8000)
    periods = np.arange(1, 3001) / 1000
    seconds = interleaved(
        {
            "one": lambda: qs.response_spectrum(acc, dt, periods, threads=1),
            "two": lambda: qs.response_spectrum(acc, dt, periods, threads=2),
            "sgsim": lambda: Signal.response_spectra(dt, acc, periods, 0.05),
        },
        rounds=15,
    )
    print(f"{processor()}, {VECTOR_BITS}-bit vectors; 8,000 simulated samples, 3,000 periods")
    print(f"quakespec, one thread: {seconds['one'] * 1e3:.2f} ms")
    print(f"two threads: {seconds['one'] / seconds['two']:.2f} times as fast")
    print(f"sgsim {version('sgsim')}, one thread: {seconds['sgsim'] / seconds['one']:.1f} times as slow")


if __name__ == "__main__":
    main()
