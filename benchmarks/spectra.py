"""Speed and worst error beside the peers, on one thread, as a table, JSON and a plot."""

import argparse
import json
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import quakespec as qs
from benchmarks import inelastic, kernel
from benchmarks.peer_hosts import Peer, start_peers
from benchmarks.peers import CALLS, DAMPING
from benchmarks.timing import processor
from quakespec.arrays import Floats
from quakespec.motion.simulation import simulate
from quakespec_catalog.config.periods import DEFAULT_PERIODS, period_grid
from quakespec_catalog.report.figures.style import BLUE, GREY, house_style, save_figure
from reference import converged_psa, converged_rotd

# Samples, step and the magnitude of a simulated earthquake that fills them.
RECORDS = [(8000, 0.005, 7.0), (60_000, 0.005, 8.0), (4000, 0.01, 7.0), (1500, 0.02, 6.7)]
_CHECKED_PERIODS = 24
_SHORTEST_TURN_S, _LONGEST_CASE_S = 0.1, 12.0

Timed = Callable[[Floats], tuple[float, Floats]]


def ours(work: str, acc: Floats, dt: float, periods: Floats) -> tuple[float, Floats]:
    start = time.perf_counter()
    if work == "elastic":
        result = qs.response_spectrum(acc, dt, periods, DAMPING, threads=1).psa
    else:
        found = qs.rotd(acc[0], acc[1], dt, periods, DAMPING, threads=1)
        result = np.array([found.rotd50, found.rotd100])
    return time.perf_counter() - start, result


def reference(work: str, acc: Floats, dt: float, periods: Floats) -> Floats:
    if work == "elastic":
        return converged_psa(acc, dt, periods, DAMPING)
    return np.percentile(
        [converged_rotd(acc[0], acc[1], dt, period, DAMPING) for period in periods], [50, 100], 1
    )


def cases() -> Iterator[tuple[str, str, Floats, float, Floats]]:
    """The input's name, the work, the record or records, the step and the periods."""
    for grid in (DEFAULT_PERIODS, "peer"):
        for npts, dt, magnitude in RECORDS:
            acc = simulate(magnitude, 30e3, "stiff", seed=1, dt=dt, npts=npts).acc
            yield "simulated", "elastic", acc, dt, period_grid(grid)
    periods = period_grid(DEFAULT_PERIODS)
    three = np.array([simulate(7.0, 30e3, "stiff", seed=seed, dt=0.005, npts=8000).acc for seed in (1, 2, 3)])
    yield "simulated", "rotd", three, 0.005, periods
    # Our worst: no coda to leave out, and a direction with no motion to resolve.
    yield "white noise", "elastic", np.random.default_rng(0).standard_normal(8000), 0.005, periods
    yield "polarised", "rotd", np.array([three[0], 0.5 * three[0], three[2]]), 0.005, periods


def compare(
    work: str, acc: Floats, dt: float, periods: Floats, peers: dict[str, Peer], rounds: int
) -> dict[str, Any]:
    """The tools take turns. One that has used up `_LONGEST_CASE_S` sits out the later rounds."""
    tools: dict[str, Timed] = {"quakespec": partial(ours, work, acc, dt)}
    tools |= {name: partial(peers[name].call, work, acc, dt) for name in CALLS[work] if name in peers}
    checked = np.unique(np.searchsorted(periods, np.geomspace(periods[0], periods[-1], _CHECKED_PERIODS)))
    expected = reference(work, acc, dt, periods[checked])
    errors = {
        name: np.abs(call(periods[checked])[1] / expected - 1).max() for name, call in tools.items()
    }  # warms too
    times: dict[str, list[float]] = {name: [] for name in tools}
    for _ in range(rounds):
        for name, call in tools.items():
            until = min(sum(times[name]) + _SHORTEST_TURN_S, _LONGEST_CASE_S)
            while sum(times[name]) < until:
                times[name].append(call(periods)[0])
    results = {
        name: {"seconds": statistics.median(times[name]), "worst_error": errors[name]} for name in tools
    }
    return {"work": work, "npts": acc.shape[-1], "dt_s": dt, "periods": len(periods), "tools": results}


def title(case: dict[str, Any]) -> str:
    return "{work}, {input}, {npts:,} samples at {dt_s} s, {periods:,} periods".format(**case)


def say(case: dict[str, Any]) -> None:
    print(f"\n{title(case)}")
    for name, found in sorted(case["tools"].items(), key=lambda tool: tool[1]["seconds"]):
        ratio = found["seconds"] / case["tools"]["quakespec"]["seconds"]
        print(
            f"  {name:<15}{found['seconds'] * 1e3:10.2f} ms {ratio:8.1f} x   "
            f"worst error {found['worst_error']:7.2%}"
        )


def plot(results: list[dict[str, Any]], path: Path) -> None:
    with house_style():
        figure = Figure(figsize=(16, 10), layout="constrained")
        for number, case in enumerate(results, 1):
            axes = figure.add_subplot(-(-len(results) // 3), 3, number)
            tools = dict(sorted(case["tools"].items(), key=lambda tool: -tool[1]["seconds"]))
            colours = [BLUE if name == "quakespec" else GREY for name in tools]
            bars = axes.barh(list(tools), [found["seconds"] * 1e3 for found in tools.values()], color=colours)
            axes.bar_label(bars, [f" error {found['worst_error']:.2%}" for found in tools.values()])
            axes.set(title=title(case), xlabel="Time (ms)", xscale="log", xlim=(0.1, 1e6))
            axes.xaxis.set_major_formatter("{x:g}")
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer-python", nargs="*", default=[], help="further Pythons that have peers installed"
    )
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results"))
    arguments = parser.parse_args()
    with start_peers([sys.executable, *arguments.peer_python]) as peers:
        versions = {name: version(name) for name in ("quakespec", "numba", "numpy")}
        versions |= {name: peer.version for name, peer in sorted(peers.items())}
        print(processor(), ", ".join(f"{name} {number}" for name, number in versions.items()), sep="\n")
        if absent := sorted({*CALLS["elastic"], *CALLS["rotd"]} - set(peers)):
            print(f"Not installed, and so not compared: {', '.join(absent)}")
        results = []
        for name, *case in cases():
            results.append({"input": name} | compare(*case, peers, arguments.rounds))
            say(results[-1])
    report = {"processor": processor(), "versions": versions, "cases": results}
    for name, part in (("kernel", kernel), ("constant_ductility", inelastic)):
        report[name] = part.measure()
        print(f"\n{part.describe(report[name])}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "spectra.json").write_text(json.dumps(report, indent=2), encoding="utf-8")
    plot(results, arguments.out / "spectra.png")


if __name__ == "__main__":
    main()
