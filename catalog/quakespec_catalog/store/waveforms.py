"""Waveform parts. A waveform is named by its content, so a renamed file keeps its spectra."""

import hashlib
import struct
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa

from quakespec.motion.accelerogram import Accelerogram
from quakespec_catalog.store.manifest import Part
from quakespec_catalog.store.parts import PARTS_REMEMBERED, open_part, write_part
from quakespec_catalog.store.places import Numbers, Places, texts
from quakespec_catalog.store.schema import WAVEFORMS

Place = tuple[str, int]
"""A part's name and a row group in it."""

_SAMPLES_PER_ROW_GROUP = 500_000
_ROW_GROUPS_KEPT = 4


def waveform_id(waveform: Accelerogram) -> str:
    content = hashlib.sha256(struct.pack("<d", waveform.dt))
    content.update(np.ascontiguousarray(waveform.acc, "<f8").data)
    return content.hexdigest()[:24]


def write_waveforms(directory: Path, waveforms: Iterable[tuple[str, Accelerogram]]) -> Part:
    options = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    return write_part(directory, "waveforms", WAVEFORMS, _row_groups(waveforms), None, **options)


def locate_waveforms(directory: Path, parts: Iterable[Part]) -> Places[str]:
    """The name of the part that holds each waveform, and its row group there."""
    return Places.of(_contents(directory, part) for part in parts)


@lru_cache(PARTS_REMEMBERED)
def _contents(directory: Path, part: Part) -> tuple[str, pa.Array, Numbers]:
    with open_part(directory, part.name) as file:
        sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
        names = texts(file.read(["waveform_id"], use_threads=False)[0])
    return part.name, names, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


class WaveformReader:
    """Fetches waveforms by name. It keeps a few row groups, so it is quickest in stored order."""

    def __init__(self, directory: Path, places: Mapping[str, Place]) -> None:
        self._directory, self._places = directory, places
        self._kept: dict[Place, dict[str, Accelerogram]] = {}

    def __getitem__(self, name: str) -> Accelerogram:
        place = self._places[name]
        self._kept[place] = self._kept.pop(place) if place in self._kept else self._load(*place)
        if len(self._kept) > _ROW_GROUPS_KEPT:
            del self._kept[next(iter(self._kept))]
        return self._kept[place][name]

    def _load(self, part: str, group: int) -> dict[str, Accelerogram]:
        with open_part(self._directory, part) as file:
            names, steps, samples = file.read_row_group(group, use_threads=False).columns
        rows = zip(names.to_pylist(), steps.to_pylist(), samples, strict=True)
        return {name: Accelerogram(acc.values.to_numpy(), dt) for name, dt, acc in rows}


def _row_groups(waveforms: Iterable[tuple[str, Accelerogram]]) -> Iterator[pa.Table]:
    held: dict[str, Accelerogram] = {}
    samples = 0
    for name, waveform in waveforms:
        held[name] = waveform
        samples += len(waveform.acc)
        if samples >= _SAMPLES_PER_ROW_GROUP:
            yield _table(held)
            held, samples = {}, 0
    if held:
        yield _table(held)


def _table(waveforms: dict[str, Accelerogram]) -> pa.Table:
    arrays = [waveform.acc for waveform in waveforms.values()]
    samples = pa.LargeListArray.from_arrays(np.cumsum([0, *map(len, arrays)]), np.concatenate(arrays))
    return pa.table([list(waveforms), [waveform.dt for waveform in waveforms.values()], samples], WAVEFORMS)
