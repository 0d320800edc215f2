"""From AT2 text to statistics on two cores, beside the script that a user would write instead."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks.programs import quakespec
from benchmarks.simulated import simulated_files
from benchmarks.timing import processor
from quakespec.arrays import Floats
from quakespec.units import G

FILES, SUBSET, JOBS = 2000, 100, 2
PERIODS = np.arange(1, 3001) / 1000


def script_spectrum(path: Path) -> Floats:
    from sgsim import Signal

    *_, counts, body = path.read_text().split("\n", 4)
    acc, dt = np.array(body.split(), float) * G, float(counts.split("DT=")[1].split()[0])
    return np.ravel(Signal.response_spectra(dt, acc, PERIODS, 0.05)[0]) * (2 * np.pi / PERIODS) ** 2


def script(paths: list[Path]) -> tuple[Floats, ...]:
    psa = np.array(Parallel(n_jobs=JOBS)(delayed(script_spectrum)(path) for path in paths))
    return psa.mean(axis=0), psa.std(axis=0, ddof=1), psa.max(axis=0)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        source, out = Path(name) / "source", Path(name) / "out"
        paths = simulated_files(source, range(FILES), 8000, 0.005)
        quakespec("run", paths[0], "--out", out)  # both compile here, off the clock
        script(paths[:8])
        theirs, ours = [], []
        for _ in range(3):
            start = time.perf_counter()
            script(paths[:SUBSET])
            theirs.append(SUBSET / (time.perf_counter() - start))
            shutil.rmtree(out)
            ours.append(FILES / quakespec("run", source, "--out", out, "--jobs", JOBS).seconds)
    print(f"{processor()}; {FILES:,} simulated components of 8,000 samples, 3,000 periods, {JOBS} workers")
    print(f"quakespec run, from start-up to report: {np.median(ours):.1f} components/s")
    print(f"joblib, NumPy and sgsim, with warm workers, on {SUBSET}: {np.median(theirs):.2f} components/s")
    print(f"ratio: {np.median(ours) / np.median(theirs):.1f}")


if __name__ == "__main__":
    main()
