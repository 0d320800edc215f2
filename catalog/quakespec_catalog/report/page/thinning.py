"""Curves made small enough for the page. Every point that is kept is a true one, and peaks are kept."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakespec.arrays import Floats
from quakespec_catalog.report.figures.log_periods import log_spaced

# An ordinate is sent as 16 bits of its logarithm, which is exact to 0.03%. Code 0 is "none", and 1 is zero.
LOG_SCALE = {"least": math.log(1e-9), "step": math.log(1e15) / 65533}
_WIDEST_BIN = 256  # a place within a bin is one byte
_LEVELS = 127


def packed(values: Any, kind: str) -> str:
    """An array in base 64, for a typed array in the page. `kind` is NumPy's, such as "u2"."""
    return base64.b64encode(np.ascontiguousarray(values, "<" + kind).tobytes()).decode()


def log_codes(values: Any) -> NDArray[np.uint16]:
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.rint((np.log(values) - LOG_SCALE["least"]) / LOG_SCALE["step"])
    return np.nan_to_num(np.clip(steps + 2.0, 1.0, 65535.0), nan=0.0).astype(np.uint16)


def period_bins(periods: Floats, most: int) -> NDArray[np.intp]:
    """Where each of about `most` bins starts. They are even in log period, and both ends stand alone."""
    count = len(periods)
    if count <= most:
        return np.arange(count)
    for edges in (most * np.array([2.0, 1.7, 1.45, 1.2, 0.95])).astype(int):  # short periods share edges
        starts = np.unique(np.r_[1, log_spaced(periods, edges), np.arange(0, count, _WIDEST_BIN)])
        if len(starts) <= most:
            break
    return starts


def highest_in_bins(values: Any, starts: NDArray[np.intp]) -> tuple[Any, NDArray[np.uint8]]:
    """For [period, curve]: each bin's highest value and its place in the bin, both as [curve, bin]."""
    places = np.array([part.argmax(axis=0) for part in np.split(values, starts[1:])], np.uint8)
    return np.take_along_axis(values, starts[:, np.newaxis] + places, axis=0).T, places.T


def thinned_history(values: Floats, bins: int, unit: float = 1.0) -> dict[str, Any]:
    """The lowest and the highest sample of each bin, in their order, as 8 bits of the peak.

    `places` are counted from the start of the bin, in units of `stride` samples. The peak itself is exact.
    """
    width = max(2, -(-len(values) // bins))
    rows = np.concatenate([values, np.full(-len(values) % width, values[-1])]).reshape(-1, width)
    low, high = rows.argmin(axis=1), rows.argmax(axis=1)
    places = np.column_stack([np.minimum(low, high), np.maximum(low, high)])
    at = (places + width * np.arange(len(rows))[:, np.newaxis]).ravel()
    kept = rows.ravel()[at] / unit
    peak, stride = int(np.abs(kept).argmax()), -(-width // _WIDEST_BIN)
    return {
        "width": width,
        "stride": stride,
        "peak": [peak, int(at[peak]), float(f"{kept[peak]:.6g}")],
        "places": packed(places // stride, "u1"),
        "levels": packed(np.rint(kept * (_LEVELS / (abs(kept[peak]) or 1.0))), "i1"),
    }
