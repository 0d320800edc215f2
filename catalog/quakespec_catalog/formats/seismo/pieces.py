"""The stretches of samples in a file of SEED channels, joined into a channel each."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quakespec.arrays import Floats
from quakespec_catalog.errors import RecordError, plural
from quakespec_catalog.formats.limits import check_samples
from quakespec_catalog.formats.record import Channel, Flag
from quakespec_catalog.formats.seismo.channels import OtherSensorError, Trace, channel_of
from quakespec_catalog.formats.seismo.station_xml import find_epoch
from quakespec_catalog.formats.source import Source

_MOST_NAMED = 9


class Piece(NamedTuple):
    name: str
    """NET.STA.LOC.CHA."""
    start_ns: int
    rate_hz: float
    values: np.ndarray
    units: str | None = None
    """If the format has a place for them."""


def channels_of_pieces(source: Source, pieces: list[Piece]) -> list[Channel]:
    """A channel that cannot be read is left out, with a flag, if another can."""
    by_name = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.start_ns):
        by_name[piece.name].append(piece)
    check_samples(sum(map(_span, by_name.values())))
    channels, refusals = list[Channel](), list[RecordError]()
    # The unit that the user gave makes a seismometer count only where there is no accelerometer to mean.
    for may_be_converted in (False, True):
        refusals = []
        for name in dict.fromkeys(piece.name for piece in pieces):
            try:
                trace = _joined(by_name[name])
                epoch, faults = find_epoch(source, name, trace.start_ns / 1e9)
                channels.append(channel_of(trace, epoch, faults, source.options, may_be_converted))
            except RecordError as error:
                refusals.append(error)
        if channels or not all(isinstance(error, OtherSensorError) for error in refusals):
            break
    if not channels:
        raise refusals[0]
    flags = left_out_flags([str(error).partition(";")[0] for error in refusals])
    return [replace(channel, flags=channel.flags + flags) for channel in channels]


def left_out_flags(reasons: list[str]) -> tuple[Flag, ...]:
    """A flag for each of the first few channels, and one that counts the rest."""
    rest = len(reasons) - _MOST_NAMED
    said = reasons[:_MOST_NAMED] + [f"and {plural(rest, 'further channel')}"] * (rest > 0)
    return tuple(Flag("left_out", reason) for reason in said)


def _span(pieces: list[Piece]) -> int:
    first = pieces[0].start_ns
    seconds = max((one.start_ns - first) / 1e9 + (len(one.values) - 1) / one.rate_hz for one in pieces)
    return round(min(seconds * max(piece.rate_hz for piece in pieces), 1e18)) + 1


def _joined(pieces: list[Piece]) -> Trace:
    name, start_ns, rate, _, units = pieces[0]
    if name.count(".") != 3 or any(
        not math.isclose(piece.rate_hz, rate, rel_tol=1e-4) or piece.units != units for piece in pieces
    ):
        raise RecordError(f"{name} has a damaged name, or changes its sampling rate; fetch the file again")
    values, flags = _bridged(pieces)
    is_whole = all((piece.values == np.round(piece.values)).all() for piece in pieces)
    return Trace(name, start_ns, 1.0 / rate, values, is_whole, units, flags)


def _bridged(pieces: list[Piece]) -> tuple[Floats, tuple[Flag, ...]]:
    """One series. Gaps are bridged by straight lines; where pieces overlap, the earlier one stands."""
    name, start_ns, rate, *_ = pieces[0]
    span, present = _span(pieces), sum(len(piece.values) for piece in pieces)
    if span > 2 * present:
        raise RecordError(f"{name} is more gap than record; save each event as a file of its own")
    values, filled = np.zeros(span + 1), np.zeros(span + 1, bool)
    overlapping = end = 0
    for piece in pieces:
        start, count = round((piece.start_ns - start_ns) / 1e9 * rate), len(piece.values)
        repeated = min(max(end - start, 0), count)
        overlapping += int(np.sum(values[start : start + repeated] != piece.values[:repeated]))
        place = slice(start + repeated, min(start + count, span + 1))
        values[place], filled[place] = piece.values[repeated:][: len(values[place])], True
        end = max(end, place.stop)
    values, filled = values[:end], filled[:end]
    faults = []
    if len(missing := np.flatnonzero(~filled)):
        values[missing] = np.interp(missing, np.flatnonzero(filled), values[filled])
        faults.append(
            f"{len(missing)} samples are missing, the first at {missing[0] / rate:g} s, and were "
            "bridged by straight lines"
        )
    if overlapping:
        faults.append(f"{overlapping} samples overlap with other values, and the earlier ones were kept")
    return values, (Flag("gaps", "; ".join(faults)),) if faults else ()
