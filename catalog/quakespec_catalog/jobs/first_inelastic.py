"""The first inelastic spectrum on a machine needs two kernels. A second process compiles one of them."""

import os
import subprocess
import sys
from contextlib import suppress

from quakespec.kernels.ductility import yielding_peaks
from quakespec.kernels.jit import awaits_caching
from quakespec.kernels.peaks import continuous_peaks
from quakespec.spectra.elastic import response_spectrum
from quakespec.spectra.inelastic import load_yielding_kernel
from quakespec_catalog.runtime import collect_seldom


def compile_side_by_side() -> None:
    """If the other process fails, this one compiles that kernel when it needs it."""
    if (os.cpu_count() or 1) < 2 or not all(map(awaits_caching, (continuous_peaks, yielding_peaks))):
        return
    command = [sys.executable, "-P", "-m", __name__]
    with suppress(OSError), subprocess.Popen(command, stderr=subprocess.DEVNULL) as other:
        try:
            response_spectrum([0.0, 1.0], 0.01, [1.0])
            other.wait()
        finally:
            other.kill()


if __name__ == "__main__":
    collect_seldom()
    load_yielding_kernel()
    os._exit(0)  # the kernel is on disk, so the caller need not wait for Python to tidy up
