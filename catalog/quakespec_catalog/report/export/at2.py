"""A record as PEER AT2 text."""

import numpy as np

from quakespec.motion.accelerogram import Accelerogram
from quakespec.units import G


def at2_text(waveform: Accelerogram, heading: str, title: str) -> str:
    """`title` is the second line: "event, date, station, component"."""
    values = waveform.acc / G
    values = np.where(np.abs(values) < 1e-99, 0.0, values).tolist()  # a third digit of exponent would not fit
    rows, rest = divmod(len(values), 5)
    layout = ("%15.7E" * 5 + "\n") * rows + ("%15.7E" * rest + "\n") * bool(rest)
    header = [" ".join(line.split()) for line in (heading, title, "ACCELERATION TIME SERIES IN UNITS OF G")]
    return "\n".join([*header, f"NPTS={len(values):7d}, DT={waveform.dt:10.9g} SEC", layout % tuple(values)])
