"""Small inputs written by the tests themselves."""

import json

import numpy as np

G = 9.80665


def shaking(seed, npts=600, pga=1.0):
    """Simulated: smoothed noise under a bell, in m/s². At a step of 0.01 s it qualifies."""
    noise = np.convolve(np.random.default_rng(seed).standard_normal(npts), np.hanning(7), "same")
    acc = np.gradient(noise * np.hanning(npts))
    return acc * pga / np.abs(acc).max()


def write_at2(path, acc, dt=0.01, event="Test", station=None, component="090", npts=None):
    """An NGA-West2 file of `acc` (m/s²)."""
    values = [f"{value / G:15.7E}" for value in acc]
    lines = [
        "SIMULATED FOR A TEST",
        f"{event}, 1/2/2003, {station or path.stem}, {component}",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {npts or len(acc):6d}, DT= {dt} SEC",
        *("".join(values[start : start + 5]) for start in range(0, len(values), 5)),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def write_source(folder, count, regions=("north", "south"), first=0):
    """`count` different qualifying files, dealt out to a sub-folder per region and to three events."""
    for number in range(first, first + count):
        path = folder / regions[number % len(regions)] / f"r{number:04d}.AT2"
        write_at2(path, shaking(number, pga=1.0 + number % 5), event=f"Event {number % 3}")
    return folder


def summary_of(out):
    return json.loads((out / "summary.json").read_text(encoding="utf-8"))
