"""Constant-ductility strengths against a fine step and a dense scan, for the AT2 files in a folder."""

import runpy
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import quakespec as qs
import quakespec_catalog as qc

# By path, as some of the peers install a package named `tests`.
_REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "inelastic_reference.py"))
fine_ductility = _REFERENCE["fine_ductility"]

DUCTILITIES, DAMPINGS, HARDENINGS = (1.5, 2, 3, 4, 6, 8), (0.0, 0.02, 0.05, 0.1, 0.2), (0.0, 0.05)
OSCILLATORS_PER_RECORD, SCAN_STEP = 10, 0.002


def main() -> None:
    random, worst = np.random.default_rng(7), 0.0
    counts: Counter[str] = Counter()
    for path in sorted(Path(sys.argv[1]).glob("*.AT2")):
        (record,) = qc.read(path)
        motion = record.acc, record.dt
        counts["records"] += 1
        for period in np.r_[0.02, 0.02 * 500.0 ** random.random(OSCILLATORS_PER_RECORD - 1)]:
            damping, hardening = float(random.choice(DAMPINGS)), float(random.choice(HARDENINGS))
            given = {"damping": damping, "hardening": hardening, "threads": 1}
            spectra = [qs.constant_ductility_spectrum(*motion, [period], mu, **given) for mu in DUCTILITIES]
            tried = np.exp(np.arange(0.0, np.log(spectra[-1].strength_reduction[0]) + 0.2, SCAN_STEP))
            scan = qs.constant_strength_spectrum(
                *motion, np.full(len(tried), period), tried, **given
            ).ductility
            for mu, found in zip(DUCTILITIES, spectra, strict=True):
                again = fine_ductility(*motion, period, damping, found.yield_acceleration[0], hardening)
                worst = max(worst, abs(again / mu - 1.0))
                stronger = tried < found.strength_reduction[0] * (1.0 - SCAN_STEP)
                counts["cases"] += 1
                counts["with several crossings"] += int(np.diff(scan >= mu).sum() > 1)
                if (scan[stronger] >= mu).any():
                    counts["missed"] += 1
                    print(f"{path.name}, T {period:.4g} s, ductility {mu}, {given}:", end=" ")
                    print(f"R {found.strength_reduction[0]:.4g}, not {tried[np.argmax(scan >= mu)]:.4g}")
    print(
        ", ".join(f"{count} {name}" for name, count in counts.items()), f"; worst error {worst:.3%}", sep=""
    )


if __name__ == "__main__":
    main()
