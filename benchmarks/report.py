"""The report's time and size on a large catalogue of simulated records, with few groups and with many.

python -m benchmarks.report [--records 100000] [--folder DIR]
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import processor
from quakespec.motion.simulation import simulate
from quakespec_catalog.report.export.at2 import at2_text

CODE = '[code]\nname = "is1893"\nzone = "IV"\nsoil = "II"\n'
GROUPS = {"region": 6, "cell": 200}
MOST_SECONDS, MOST_MEGABYTES = 30.0, 10.0


def write_source(folder: Path, count: int) -> None:
    """Short records, as the report never reads a waveform."""
    random = np.random.default_rng(0)
    rows = ["file,region,cell,event,magnitude,epicentral_distance_km,station_lat,station_lon"]
    folder.mkdir(parents=True)
    for number in range(count):
        event, km = number % 397, random.uniform(5.0, 40.0)
        magnitude = 5.5 + event / 400
        waveform = simulate(magnitude, km * 1e3, "stiff", seed=number, dt=0.02, npts=400)
        (folder / f"{number}.AT2").write_text(at2_text(waveform, "SIMULATED", "simulated"), encoding="utf-8")
        place = f"{random.uniform(20, 32):.3f},{random.uniform(72, 92):.3f}"
        rows.append(f"{number}.AT2,R{number % 6},C{number % 200},E{event},{magnitude:.2f},{km:.1f},{place}")
    (folder / "metadata.csv").write_text("\n".join(rows), encoding="utf-8")


def quakespec(*arguments: object) -> None:
    command = [sys.executable, "-m", "quakespec_catalog", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)


def measure(folder: Path, count: int) -> None:
    source, out, config = folder / "source", folder / "out", folder / "study.toml"
    if not source.exists():
        write_source(source, count)
    config.write_text(CODE, encoding="utf-8")
    quakespec("run", source, "--out", out, "--config", config, "--group-by", "orientation")
    for column, groups in GROUPS.items():
        quakespec("stats", out, "--group-by", column)
        summary = json.loads((out / "summary.json").read_bytes())
        seconds, megabytes = summary["stage_seconds"], (out / "report.html").stat().st_size / 1e6
        print(
            f"{summary['records']} records in {groups} groups: comparison {seconds['comparison']:.1f} s + "
            f"report {seconds['report']:.1f} s + tables {seconds['tables']:.1f} s "
            f"(target {MOST_SECONDS:g} s), page {megabytes:.1f} MB (target {MOST_MEGABYTES:g} MB)"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=100_000)
    parser.add_argument("--folder", type=Path, help="keep the catalogue here, and use it again next time")
    arguments = parser.parse_args()
    print(processor())
    with tempfile.TemporaryDirectory() as scratch:
        measure(arguments.folder or Path(scratch), arguments.records)


if __name__ == "__main__":
    main()
