"""Keep the store tidy: merge small parts, and drop what no record needs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from quakespec_catalog.store.manifest import Part
from quakespec_catalog.store.spectra import Gather, locate_spectra, value_columns, waveforms_of, write_spectra
from quakespec_catalog.store.waveforms import WaveformReader, locate_waveforms, write_waveforms
from quakespec_catalog.store.writer import Store

# A part is small below both figures. Small ones are merged when there are more than `_MOST_SMALL_PARTS`.
_SMALL_ROWS, _SMALL_BYTES = 250, 16 * 2**20
_MOST_SMALL_PARTS = 8
_MERGED_ROWS, _MERGED_BYTES = 1000, 64 * 2**20


def compact(store: Store, needed: set[str]) -> None:
    """Keep the waveforms in `needed` and their spectra, in few parts. Each merge is a commit."""
    directory, manifest = store.directory, store.manifest
    places = locate_waveforms(directory, manifest.parts_of("waveforms"))
    reader = WaveformReader(directory, places)
    homes = {name: place[0] for name, place in places.items() if name in needed}
    _merge(
        store,
        manifest.parts_of("waveforms"),
        homes,
        lambda names: write_waveforms(directory, ((name, reader[name]) for name in names)),
    )
    for key in manifest.series:
        parts = manifest.parts_of("spectra", key)
        found = locate_spectra(directory, parts)
        homes = {
            motion: part.name
            for motion, (part, _) in found.items()
            if needed.issuperset(waveforms_of(motion))
        }
        _merge(store, parts, homes, partial(_rewrite_spectra, store, key, found))


def _rewrite_spectra(
    store: Store, key: str, places: Mapping[str, tuple[Part, int]], motions: list[str]
) -> Part:
    series, gather = store.manifest.series[key], Gather.of(store.directory, places, motions)
    names = value_columns(store.directory, places[motions[0]][0])
    columns = {name: gather.read(name, 0, len(series.periods)) for name in names}
    return write_spectra(store.directory, series, motions, columns)


def _merge(
    store: Store, parts: list[Part], homes: dict[str, str], write: Callable[[list[str]], Part]
) -> None:
    """`homes` has the part of everything to keep."""
    kept = defaultdict(list)
    for name, part_name in homes.items():
        kept[part_name].append(name)
    if unused := [part for part in parts if part.name not in kept]:
        store.commit(drop=unused)
    used = [part for part in parts if part.name in kept]
    small = [part for part in used if part.rows < _SMALL_ROWS and part.size < _SMALL_BYTES]
    crowded = small if len(small) > _MOST_SMALL_PARTS else []
    for old in _bundles([part for part in used if part in crowded or 2 * len(kept[part.name]) <= part.rows]):
        store.commit(add=[write([name for part in old for name in kept[part.name]])], drop=old)


def _bundles(parts: list[Part]) -> Iterator[list[Part]]:
    bundle: list[Part] = []
    for part in parts:
        bundle.append(part)
        if (
            sum(old.rows for old in bundle) >= _MERGED_ROWS
            or sum(old.size for old in bundle) >= _MERGED_BYTES
        ):
            yield bundle
            bundle = []
    if bundle:
        yield bundle
