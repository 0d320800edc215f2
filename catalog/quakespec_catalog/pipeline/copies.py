"""Find the records that hold the same recording, from their marks alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from quakespec.arrays import Indices
from quakespec.motion import fingerprint
from quakespec.motion.fingerprint import Prints
from quakespec_catalog.pipeline.marks import marks_in

# A fingerprint sees one band only. The range and the roughness of the samples show changes outside it.
_ROUGHNESS_TOLERANCE = 0.005  # of its square, which g = 9.8 for 9.81 changes by 0.002
_RANGE_TOLERANCE, _RANGE_TOLERANCE_OF_RAW = 0.02, 0.25
_PAIRS_AT_ONCE = 20_000
_ROUNDS = 3

Match = Callable[[Indices, Indices], Any]


def copy_sets(records: pd.DataFrame, read: pa.Table) -> Any:
    """For each record, a label that its copies share (the first of their ids), or None if it has none.

    `read` holds the same records' index rows.
    """
    prints, blurs, ranges, roughness, rounding = marks_in(read)
    steps = read["dt_s"].to_numpy()
    sets = _first_of(pd.factorize(records["waveform_id"])[0])
    # Dead channels are equal without being one recording.
    sets = np.where(records["pga_m_s2"] > 0.0, sets, np.arange(len(sets)))
    legible = prints[:, 0] != 0.0

    def within(tolerance: float, first: Indices, second: Indices) -> Any:
        return np.abs(ranges[first] - ranges[second]) <= tolerance * np.maximum(ranges[first], ranges[second])

    def same_samples(first: Indices, second: Indices) -> Any:
        squares = roughness[first] ** 2, roughness[second] ** 2
        allowed = _ROUGHNESS_TOLERANCE * np.maximum(*squares) + 2.0 * (
            rounding[first] ** 2 + rounding[second] ** 2
        )
        same = within(_RANGE_TOLERANCE, first, second)
        same &= (np.abs(np.subtract(*squares)) <= allowed) | ~np.isclose(
            steps[first], steps[second], atol=0.0
        )
        one, other = first[same], second[same]
        same[same] = fingerprint.same_samples(prints[one], prints[other], np.hypot(blurs[one], blurs[other]))
        return same

    distinct = np.flatnonzero(legible & (sets == np.arange(len(sets))))
    sets = _gathered(len(sets), *_matching(same_samples, *_neighbours(prints, distinct)), same_samples)[sets]

    raw = records["raw"].eq(True).to_numpy(bool)
    if raw.any():

        def versions(first: Indices, second: Indices) -> Any:
            same = (raw[first] != raw[second]) & within(_RANGE_TOLERANCE_OF_RAW, first, second)
            return same & fingerprint.same_but_for_processing(prints[first], prints[second])

        channels = _channels(records)
        named = legible & records["station"].notna().to_numpy()
        named &= np.isin(channels, np.intersect1d(channels[named & raw], channels[named & ~raw]))
        named &= ~pd.DataFrame({"set": sets, "channel": channels, "raw": raw}).duplicated().to_numpy()
        first, second = _matching(versions, *_neighbours(prints, np.flatnonzero(named), channels))
        sets = _connected(len(sets), sets[first], sets[second])[sets]

    labels = np.full(len(sets), None, object)
    copied = np.flatnonzero(np.bincount(sets)[sets] > 1)
    labels[copied] = records["record_id"].iloc[sets[copied]].to_numpy(object)
    return labels


def _channels(records: pd.DataFrame) -> Indices:
    """A number for each direction of each station."""
    keys = records[["station", "orientation"]].assign(
        borehole=records["sensor"].eq("borehole"), azimuth=records["azimuth_deg"].round() % 180.0
    )
    return keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()


def _neighbours(prints: Prints, rows: Indices, kinds: Indices | None = None) -> tuple[Indices, Indices]:
    if len(rows) < 2:
        return rows[:0], rows[:0]
    first, second = fingerprint.neighbours(prints[rows], None if kinds is None else kinds[rows])
    return rows[first], rows[second]


def _matching(match: Match, first: Indices, second: Indices) -> tuple[Indices, Indices]:
    same = np.zeros(len(first), bool)
    for start in range(0, len(first), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        same[some] = match(first[some], second[some])
    return first[same], second[same]


def _gathered(count: int, first: Indices, second: Indices, match: Match) -> Indices:
    """For each row, the first of its set. Each matches that one itself: a chain of small steps is no set."""
    sets, chains = np.arange(count), _connected(count, first, second)
    waiting = np.union1d(first, second)
    for _ in range(_ROUNDS):
        leaders = waiting[_first_of(chains[waiting])]
        led = leaders != waiting
        found, members = _matching(match, leaders[led], waiting[led])
        sets[members] = found
        waiting = waiting[led & (sets[waiting] == waiting)]
    return sets


def _connected(count: int, first: Indices, second: Indices) -> Indices:
    """For each row, the first of those that these links join it to."""
    if not len(first):
        return np.arange(count)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    return _first_of(connected_components(links, directed=False)[1])


def _first_of(labels: Indices) -> Indices:
    _, firsts, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return firsts[inverse]
