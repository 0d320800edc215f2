"""What the ground does between samples: a straight line, or the band-limited curve."""

import numpy as np

from quakespec.arrays import Floats, as_choice
from quakespec.spectra.methods import Method

INTERPOLATIONS = ("linear", "sinc")
# Straight lines between this many points a step lose (π/16)²/12 = 0.3% at the Nyquist frequency.
_SINC_POINTS = 16


def points_per_step(interpolation: str, method: Method) -> int:
    interpolation = as_choice(interpolation, INTERPOLATIONS, "interpolation")
    if interpolation == "sinc" and method.name != "auto":
        raise ValueError(f"sinc interpolation goes with method 'auto'; {method.name!r} is defined as linear")
    return _SINC_POINTS if interpolation == "sinc" else 1


def band_limited(acc: Floats, points: int) -> Floats:
    """Σ acc[k]·sinc(t/dt − k), at `points` instants a step, from the first sample to a step past the last."""
    if points == 1:
        return acc
    from scipy import fft  # scipy.signal would take a second longer to import

    fine, lags = np.empty((len(acc), points)), np.arange(1 - len(acc), len(acc))
    fine[:, 0] = acc
    size = fft.next_fast_len(len(lags), real=True)  # what wraps around falls before the part that is kept
    transform = fft.rfft(acc, size)
    for point in range(1, points):
        sums = fft.irfft(transform * fft.rfft(np.sinc(lags + point / points), size), size)
        fine[:, point] = sums[len(acc) - 1 : len(lags)]
    return fine.ravel()
