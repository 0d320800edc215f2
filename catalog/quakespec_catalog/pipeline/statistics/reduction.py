"""A worker's share of the statistics: every group, over one slice of the periods."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quakespec.arrays import Floats
from quakespec.spectra.ensemble import clustered_error, describe, moments
from quakespec_catalog.pipeline.statistics import large_groups
from quakespec_catalog.store.samples import SampleReader

# Work on about this many ordinates at a time, which keeps the temporaries in the processor's cache.
_CHUNK, _LARGE_CHUNK = 50_000, 200_000
_LARGE_GROUP = 2000

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Population:
    """The spectra of all groups, one group after another and event by event within each."""

    reader: SampleReader
    column: str
    bounds: NDArray[np.intp]
    """Where each group starts, and where the last ends."""
    new_event: NDArray[np.bool_]
    no_event: NDArray[np.bool_]
    usable_periods: tuple[Floats, Floats] | None
    """The shortest and the longest, s, if spectra count only between them."""
    ground_peaks: dict[str, Floats]
    """PGA, PGV and PGD, under the names of the ratios that they make."""
    normalise: bool


@dataclass(frozen=True)
class Slice:
    population: Population
    start: int
    periods: Floats


def reduce_slice(task: Slice) -> Columns:
    """Each statistic as [group, period]."""
    population, periods = task.population, task.periods
    values = population.reader.read(population.column, task.start, task.start + len(periods))
    if population.usable_periods is not None:
        _leave_out_unusable(values, periods, *population.usable_periods)
    shape = (len(population.bounds) - 1, len(periods))
    result: Columns = defaultdict(lambda: np.empty(shape))
    for number in range(shape[0]):
        members = slice(*population.bounds[number : number + 2])
        group, size = _Group(population, members), members.stop - members.start
        step = max(1, (_CHUNK if size < _LARGE_GROUP else _LARGE_CHUNK) // max(1, size))
        for rows in (slice(first, first + step) for first in range(0, len(periods), step)):
            for name, found in group.reduce(values[rows, members], periods[rows]).items():
                result[name][number, rows] = found
    return dict(result)


def _leave_out_unusable(
    values: NDArray[np.float32], periods: Floats, shortest: Floats, longest: Floats
) -> None:
    shortest = shortest * (1.0 - 1e-9)
    for row in np.flatnonzero(periods > longest.min(initial=math.inf)):
        np.copyto(values[row], np.nan, where=periods[row] > longest)
    for row in np.flatnonzero((periods < shortest.max(initial=0.0)) & (periods > 0.0)):  # 0 is PGA
        np.copyto(values[row], np.nan, where=periods[row] < shortest)


class _Group:
    def __init__(self, population: Population, members: slice) -> None:
        self._first, self._normalise = members.start, population.normalise
        self._events = np.flatnonzero(np.append(population.new_event[members], True))
        self._no_event = np.flatnonzero(population.no_event[members])
        self._peaks = {
            ratio: peaks[members].astype(np.float64) for ratio, peaks in population.ground_peaks.items()
        }
        self._reciprocals = {ratio: 1.0 / peaks for ratio, peaks in self._peaks.items()}

    def reduce(self, values: NDArray[np.float32], periods: Floats) -> Columns:
        size = values.shape[1]
        if size >= _LARGE_GROUP:
            found = large_groups.describe(values := np.ascontiguousarray(values))
            errors: Any = large_groups.clustered_error(values, found["n"], found["mean"].copy(), self._events)
        else:
            found, errors = describe(values), clustered_error(values.astype(np.float64), self._events[:-1])
        found["clusters"], found["error"] = errors
        found["n_no_event"] = (
            found["n"]
            if len(self._no_event) == size
            else np.count_nonzero(~np.isnan(values.take(self._no_event, axis=1)), axis=1)
        )
        highest = (values == found["max"][:, np.newaxis].astype(values.dtype)).argmax(axis=1) if size else 0
        found["max_at"] = np.where(found["n"] > 0, self._first + highest, -1)
        for order, (ratio, peaks) in enumerate(self._peaks.items()):
            if order == 0 and self._normalise:
                scaled = describe(values / peaks)
                found |= {f"{ratio}_{name}": value for name, value in scaled.items() if name != "n"}
                continue
            _, mean, std = (
                large_groups.moments(values, self._reciprocals[ratio])
                if size >= _LARGE_GROUP
                else moments(values / peaks)
            )
            per_psa = (periods / math.tau) ** order
            found |= {f"{ratio}_mean": mean * per_psa, f"{ratio}_std": std * per_psa}
        return found
