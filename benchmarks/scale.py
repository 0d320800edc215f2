"""A nightly job over 100,000 simulated components: time, memory and reruns. It needs 8 GB of disk."""

import argparse
import json
import shutil
import tempfile
from pathlib import Path

from benchmarks.programs import Cost, quakespec
from benchmarks.simulated import simulated_files
from benchmarks.timing import processor

NPTS, DT = 2000, 0.01


def job(label: str, out: Path, *arguments: object, first: Cost | None = None) -> Cost:
    cost = quakespec(*arguments, "--jobs", 2)
    summary = json.loads((out / "summary.json").read_bytes())
    share = f" ({cost.seconds / first.seconds:.1%} of the first run)" if first else ""
    print(f"{label}: {cost.seconds:.1f} s{share}, {cost.peak_bytes / 1e9:.2f} GB of memory")
    print(f"    {summary['computed']:,} spectra computed; stages (s): {summary['stage_seconds']}", flush=True)
    return cost


def measure(folder: Path, count: int) -> None:
    small, source, out = folder / "tenth", folder / "whole", folder / "out"
    warming = simulated_files(small, range(count // 10), NPTS, DT)[0]
    simulated_files(source, range(count), NPTS, DT)
    print(f"{processor()}; simulated components of {NPTS:,} samples, 3,000 periods, two workers")
    shutil.rmtree(out, ignore_errors=True)
    quakespec("run", warming, "--out", out)
    shutil.rmtree(out)
    tenth = job(f"{count // 10:,} components", out, "run", small, "--out", out)
    shutil.rmtree(out)
    first = job(f"{count:,} components", out, "run", source, "--out", out)
    stored = sum(path.stat().st_size for path in (out / "store").iterdir())
    print(f"    {first.seconds / tenth.seconds:.1f} times as long; the store takes {stored / 1e9:.2f} GB")
    job("Nothing changed", out, "run", source, "--out", out, first=first)
    added = simulated_files(source, range(count, count + count // 100), NPTS, DT)
    job("1% new files", out, "run", source, "--out", out, first=first)
    job("Regrouping by PGA", out, "stats", out, "--group-by", "pga_m_s2:0.5,0.75,1,1.5,2", first=first)
    for path in added:
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument(
        "--folder", type=Path, help="an empty folder in which to keep the files for next time"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(
            arguments.folder / f"quakespec-scale-{arguments.count}" if arguments.folder else Path(scratch),
            arguments.count,
        )


if __name__ == "__main__":
    main()
