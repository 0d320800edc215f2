"""Spectra parts, stored period by period, so that a few periods of every record can be read alone.

A *motion* is what has a spectrum: a waveform's id, or for a pair "first+second@lag", where the second
starts `lag` samples after the first.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from quakespec_catalog.store.manifest import Part, Series
from quakespec_catalog.store.parts import PARTS_REMEMBERED, footer, open_part, write_part
from quakespec_catalog.store.places import Numbers, Places, texts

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


def members_of(motions: pa.Array) -> tuple[pa.Array, NDArray[np.int32]]:
    """The waveforms of one motion after another; where those of each start, and where the last end."""
    if not pc.any(pc.match_substring(motions, "+")).as_py():  # no pairs, so nothing need be copied
        return motions, np.arange(len(motions) + 1, dtype=np.int32)
    members = pc.split_pattern(pc.list_element(pc.split_pattern(motions, "@"), 0), "+")
    return members.flatten(), members.offsets.to_numpy()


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


def locate_spectra(directory: Path, parts: Iterable[Part]) -> Places[Part]:
    """The part that holds each motion, and its position there."""
    return Places.of(_contents(directory, part) for part in parts)


@lru_cache(PARTS_REMEMBERED)
def _contents(directory: Path, part: Part) -> tuple[Part, pa.Array, Numbers]:
    motions = texts(footer(directory, part).metadata[b"motions"].split())
    return part, motions, np.arange(len(motions), dtype=np.int32)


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
    def of(cls, directory: Path, places: Mapping[str, tuple[Part, int]], motions: Any) -> "Gather":
        """`motions` is a list or a column of them, all stored."""
        places = Places.of_mapping(places)
        numbers = places.find(motions)
        if (numbers < 0).any():
            raise KeyError(texts(motions)[numbers.argmin()].as_py())
        return cls.at(directory, places, numbers)

    @classmethod
    def at(cls, directory: Path, places: Places[Part], numbers: NDArray[np.integer]) -> "Gather":
        """For the motions with these numbers among `places`."""
        distinct, order = np.unique(numbers, return_inverse=True)
        homes, starts = np.unique(places.home_numbers[distinct], return_index=True)
        positions = np.split(places.positions[distinct], starts)[1:]
        picks = [(places.homes[home], some) for home, some in zip(homes, positions, strict=True)]
        return cls(directory, picks, order.astype(np.int32))

    def read(self, column: str, start: int, stop: int) -> Ordinates:
        """The ordinates at periods number `start` up to `stop`."""
        first, skip = divmod(start, PERIODS_PER_ROW_GROUP)
        groups = range(first, -(-stop // PERIODS_PER_ROW_GROUP))
        result, count = np.empty((stop - start, len(self.order)), np.float32), 0
        for part, positions in self.picks:
            with open_part(self.directory, part.name, footer(self.directory, part)) as file:
                values = file.read_row_groups(groups, [column], use_threads=False)[0].to_numpy()
            rows = values.reshape(-1, part.rows)[skip : skip + stop - start]
            result[:, count : count + len(positions)] = (
                rows if len(positions) == part.rows else rows[:, positions]
            )
            count += len(positions)
        order, stored = self.order.astype(np.intp), np.empty(len(self.order), np.float32)
        for row in result:  # one at a time stays in the processor's cache
            stored[:] = row
            stored.take(order, out=row, mode="clip")  # the default checks each, and goes through a buffer
        return result
