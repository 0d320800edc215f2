"""Spectra parts, stored period by period, so that a few periods of every record can be read alone.

A *motion* is what has a spectrum: a waveform's id, or for a pair "first+second@lag", where the second
starts `lag` samples after the first.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from quakespec_catalog.store.manifest import Part, Series
from quakespec_catalog.store.parts import open_part, write_part

PERIODS_PER_ROW_GROUP = 64

# The series of yielding oscillators are named for what they hold constant, and have these columns and units.
INELASTIC_KINDS = ("ductility", "strength_reduction")
INELASTIC_QUANTITIES = {
    "yield_acceleration": "_m_s2",
    "yield_displacement": "_m",
    "peak_displacement": "_m",
    "strength_reduction": "",
    "ductility": "",
}

Ordinates = NDArray[np.float32]
"""[period, motion]."""


def pair_motion(first: str, second: str, lag: int) -> str:
    return f"{first}+{second}@{lag}"


def waveforms_of(motion: str) -> list[str]:
    return motion.partition("@")[0].split("+")


def lag_of(motion: str) -> int:
    return int(motion.partition("@")[2] or 0)


def write_spectra(
    directory: Path, series: Series, motions: list[str], columns: Mapping[str, Ordinates]
) -> Part:
    fields = [
        pa.field("period_s", pa.float64(), False),
        *(pa.field(name, pa.float32(), False) for name in columns),
    ]
    schema = pa.schema(fields, metadata={"motions": " ".join(motions)})

    def row_group(start: int) -> pa.Table:
        rows = slice(start, start + PERIODS_PER_ROW_GROUP)
        periods = np.repeat(series.periods[rows], len(motions))
        return pa.table([periods, *(values[rows].ravel() for values in columns.values())], schema)

    row_groups = map(row_group, range(0, len(series.periods), PERIODS_PER_ROW_GROUP))
    options = {"compression": "none", "use_dictionary": ["period_s"], "write_statistics": False}
    part = write_part(directory, "spectra", schema, row_groups, series.key(), **options)
    return replace(part, rows=len(motions))


def locate_spectra(directory: Path, parts: Iterable[Part]) -> dict[str, tuple[Part, int]]:
    """The part that holds each motion, and its position there. Of two copies, the older counts."""
    places: dict[str, tuple[Part, int]] = {}
    for part in parts:
        with open_part(directory, part.name) as file:
            for position, motion in enumerate(file.schema_arrow.metadata[b"motions"].decode().split()):
                places.setdefault(motion, (part, position))
    return places


def value_columns(directory: Path, part: Part) -> list[str]:
    with open_part(directory, part.name) as file:
        return list(file.schema_arrow.names[1:])


@dataclass(frozen=True)
class Gather:
    """How to read the spectra of chosen motions, in the chosen order. Small enough to send to a worker."""

    directory: Path
    picks: list[tuple[Part, NDArray[np.int32]]]
    """For each part, rising positions in it."""
    order: NDArray[np.int32]
    """For each chosen motion, its place among the picks."""

    @classmethod
    def of(cls, directory: Path, places: Mapping[str, tuple[Part, int]], motions: Sequence[str]) -> "Gather":
        wanted: dict[str, tuple[Part, list[int], list[int]]] = {}
        for target, motion in enumerate(motions):
            part, position = places[motion]
            _, positions, targets = wanted.setdefault(part.name, (part, [], []))
            positions.append(position)
            targets.append(target)
        picks, order, count = [], np.empty(len(motions), np.int32), 0
        for part, positions, targets in wanted.values():
            distinct, among = np.unique(np.array(positions, np.int32), return_inverse=True)
            picks.append((part, distinct))
            order[targets], count = count + among, count + len(distinct)
        return cls(directory, picks, order)

    def read(self, column: str, start: int, stop: int) -> Ordinates:
        """The ordinates at periods number `start` up to `stop`."""
        first, skip = divmod(start, PERIODS_PER_ROW_GROUP)
        groups = range(first, -(-stop // PERIODS_PER_ROW_GROUP))
        result, count = np.empty((stop - start, len(self.order)), np.float32), 0
        for part, positions in self.picks:
            with open_part(self.directory, part.name) as file:
                values = file.read_row_groups(groups, [column], use_threads=False)[0].to_numpy()
            rows = values.reshape(-1, part.rows)[skip : skip + stop - start]
            result[:, count : count + len(positions)] = (
                rows if len(positions) == part.rows else rows[:, positions]
            )
            count += len(positions)
        order = self.order.astype(np.intp)
        for row in result:  # one at a time stays in the processor's cache
            row[:] = row.take(order)
        return result
