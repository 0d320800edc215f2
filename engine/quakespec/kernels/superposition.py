"""The histories of many modes at once."""

from quakespec.arrays import Floats
from quakespec.kernels.jit import kernel


@kernel
def modal_histories(load: Floats, s: Floats, y: Floats, rate: Floats) -> None:
    """Fill `y` and `rate` [time, mode] onward from their first rows, with a step table `s` of `stepped`."""
    for n in range(len(load) - 1):
        for mode in range(load.shape[1]):
            p0, p1, y0, rate0 = load[n, mode], load[n + 1, mode], y[n, mode], rate[n, mode]
            y[n + 1, mode] = s[2, mode] * p0 + s[3, mode] * p1 + s[0, mode] * y0 + s[1, mode] * rate0
            rate[n + 1, mode] = s[6, mode] * p0 + s[7, mode] * p1 + s[4, mode] * y0 + s[5, mode] * rate0
