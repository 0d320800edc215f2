"""The number parser beside NumPy's, and a whole `read` of an AT2 file beside the parser alone."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import quakespec_catalog as qc
from benchmarks.timing import interleaved, processor
from quakespec.motion.simulation import simulate
from quakespec_catalog.formats.numbers import parse_fields

AT2_HEADER = "SIMULATED\nTest, 1/2/2003, Site, 90\nACCELERATION IN UNITS OF G\nNPTS= {}, DT= .005 SEC\n"


def body(values: list[float], style: str, per_line: int, gap: str = "") -> str:
    fields = [format(value, style) for value in values]
    return "".join(gap.join(fields[n : n + per_line]) + "\n" for n in range(0, len(fields), per_line))


def split(text: str) -> object:
    return np.array(text.split(), float)


def main() -> None:
    values = simulate(7.0, 30e3, "stiff", seed=1, dt=0.005, npts=8000).acc.tolist()
    print(f"{processor()}; {len(values):,} simulated samples")
    layouts = {
        "AT2, 5E15.7": ("15.7E", 5, 15),
        "8F10.6": ("10.6f", 8, 10),
        "5E14.7, touching": ("14.7E", 5, 14),
    }
    for name, (style, per_line, width) in layouts.items():
        text = body(values, style, per_line)
        # NumPy cannot part fields that touch, so it gets the same numbers with blanks between them.
        spaced = body(values, style, per_line, " " if "touching" in name else "")
        seconds = interleaved(
            {"ours": partial(parse_fields, text, 1, width), "numpy": partial(split, spaced)}, rounds=5
        )
        print(
            f"{name}: {len(text) / seconds['ours'] / 1e6:.0f} MB/s, "
            f"{seconds['numpy'] / seconds['ours']:.1f} times as fast as np.array(text.split(), float)"
        )
    with tempfile.TemporaryDirectory() as folder:
        path, text = Path(folder, "a.AT2"), body(values, "15.7E", 5)
        path.write_text(AT2_HEADER.format(len(values)) + text, encoding="ascii")
        seconds = interleaved(
            {"read": partial(qc.read, path), "parse": partial(parse_fields, text, 1)}, rounds=5
        )
    print(
        f"read of a whole AT2 file: {len(text) / seconds['read'] / 1e6:.0f} MB/s, "
        f"{seconds['read'] / seconds['parse']:.1f} times the parser's time"
    )


if __name__ == "__main__":
    main()
