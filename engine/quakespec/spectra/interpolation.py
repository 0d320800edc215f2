"""What the ground does between samples: a straight line, or the band-limited curve."""

import numpy as np

from quakespec.arrays import Floats
from quakespec.spectra.methods import Method

INTERPOLATIONS = ("linear", "sinc")
# Straight lines between this many points a step lose (π/16)²/12 = 0.3% at the Nyquist frequency.
_SINC_POINTS = 16


def points_per_step(interpolation: str, method: Method) -> int:
    if interpolation not in INTERPOLATIONS:
        raise ValueError(f"unknown interpolation {interpolation!r}; choose from {', '.join(INTERPOLATIONS)}")
    if interpolation == "sinc" and method.name != "auto":
        raise ValueError(f"sinc interpolation goes with method 'auto'; {method.name!r} is defined as linear")
    return _SINC_POINTS if interpolation == "sinc" else 1


def refined(acc: Floats, points: int) -> Floats:
    """Σ acc[k]·sinc(t/dt − k), at `points` instants a step, from the first sample to a step past the last."""
    if points == 1:
        return acc
    from scipy.signal import fftconvolve

    fine, lags = np.empty((len(acc), points)), np.arange(1 - len(acc), len(acc))
    fine[:, 0] = acc
    for point in range(1, points):
        fine[:, point] = fftconvolve(np.sinc(lags + point / points), acc, mode="valid")
    return fine.ravel()
