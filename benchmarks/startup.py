"""How long the program takes to answer, with a cold and a warm cache of compiled code."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.programs import quakespec
from benchmarks.simulated import simulated_files
from benchmarks.timing import processor


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, partner = simulated_files(Path(folder), range(2), 8000, 0.005)

        def seconds(times: int, *arguments: object) -> float:
            own_caches = {"NUMBA_CACHE_DIR": str(Path(folder) / f"cache of {arguments[0]}")}
            return statistics.median(
                quakespec(*arguments, environment=own_caches).seconds for _ in range(times)
            )

        print(processor())
        print(f"quakespec --help: {seconds(9, '--help'):.2f} s")
        print(f"quakespec spectrum FILE, first call: {seconds(1, 'spectrum', file):.1f} s")
        print(f"quakespec spectrum FILE, later calls: {seconds(9, 'spectrum', file):.2f} s")
        print(f"quakespec rotd FILE FILE, first call: {seconds(1, 'rotd', file, partner):.1f} s")
        print(
            f"quakespec inelastic FILE, first call: {seconds(1, 'inelastic', file, '--ductility', 4):.1f} s"
        )


if __name__ == "__main__":
    main()
