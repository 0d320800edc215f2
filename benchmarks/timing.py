"""Fair timing: warm, interleaved, and with the machine named."""

import platform
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path


def interleaved(
    calls: Mapping[str, Callable[[], object]], rounds: int, seconds: float = 0.2
) -> dict[str, float]:
    """The median time of each call. They take turns of about `seconds`, so a slow spell hits all."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for call in calls.values():
        call()
    for _ in range(rounds):
        for name, call in calls.items():
            turn_ends = time.perf_counter() + seconds
            while (start := time.perf_counter()) < turn_ends:
                call()
                times[name].append(time.perf_counter() - start)
    return {name: statistics.median(found) for name, found in times.items()}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if "model name" in line), platform.processor()
    )
