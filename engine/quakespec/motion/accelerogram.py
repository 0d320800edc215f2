"""An acceleration with its step, and the one record that ships with quakespec."""

from importlib.resources import files
from typing import NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec.units import G


class Accelerogram(NamedTuple):
    """Unpacks as `acc, dt`."""

    acc: Floats
    """m/s²."""
    dt: float
    """s."""


def aligned(pair: list[Accelerogram], lag: int) -> list[Accelerogram]:
    """Two components on one clock, if the second starts `lag` samples later: zeros lead the later one."""
    leads = (max(0, -lag), max(0, lag))
    return [Accelerogram(np.pad(acc, (lead, 0)), dt) for (acc, dt), lead in zip(pair, leads, strict=True)]


def el_centro() -> Accelerogram:
    """El Centro 1940 NS (US Coast and Geodetic Survey): the textbook's 1,560 samples at 0.02 s."""
    lines = files("quakespec.motion").joinpath("el_centro.txt").read_text(encoding="ascii").splitlines()
    return Accelerogram(np.loadtxt(lines).ravel() * G, 0.02)
