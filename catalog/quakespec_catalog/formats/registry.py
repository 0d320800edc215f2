"""Find a file's format by its content, and read it.

A format is a module with `NAME`, `recognises(source)` and `read(source)`, listed in `FORMATS`. A reader
raises `RecordError` with the place and the cure; the file's name is put in front here.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from quakespec.arrays import as_step
from quakespec.units import acceleration_factor
from quakespec_catalog.errors import RecordError, SideFileError
from quakespec_catalog.formats import json_pairs, plain_text
from quakespec_catalog.formats.providers import PROVIDER_FORMATS
from quakespec_catalog.formats.record import Channel, Record
from quakespec_catalog.formats.settle import Given, settle
from quakespec_catalog.formats.side_files import side_file_kind
from quakespec_catalog.formats.source import Source


class Format(Protocol):
    NAME: str

    def recognises(self, source: Source) -> bool: ...
    def read(self, source: Source) -> list[Channel]: ...


# The first to recognise a file reads it, so the loosest come last.
FORMATS: tuple[Format, ...] = (*PROVIDER_FORMATS, json_pairs, plain_text)

# A change to a file with one of these endings can change how its neighbours read.
COMPANION_SUFFIXES: tuple[str, ...] = ()


class Outcome(NamedTuple):
    """What came of one file, or of one member of an archive."""

    source: str
    records: list[Record]
    error: RecordError | None = None


def read(path: str | os.PathLike[str], dt: float | None = None, units: str | None = None) -> list[Record]:
    """Every component in a file, in file order, in m/s².

    Args:
        dt: The time step, s. It replaces the file's own, and the record is flagged if they differ.
        units: The unit of the file's values ("g", "m/s2", "cm/s2", "gal", ...), where it states none.

    Raises:
        RecordError: The file cannot be read, or is not an accelerogram.
    """
    try:
        if units is not None:
            acceleration_factor(units)
        given = Given(dt=None if dt is None else as_step(dt), units=units)
    except ValueError as error:
        raise RecordError(f"{path}: {error}") from None
    records = []
    for outcome in read_outcomes(Path(path), os.fspath(path), given):
        if outcome.error:
            raise type(outcome.error)(f"{outcome.source}: {outcome.error}")
        records += outcome.records
    return records


def read_outcomes(path: Path, name: str, given: Given) -> Iterator[Outcome]:
    """As `read`, but a failure is an outcome. There is always at least one."""
    try:
        yield Outcome(name, _read_source(Source(name, _load(path), path), given))
    except RecordError as error:
        yield Outcome(name, [], error)


def _load(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise RecordError(
            f"cannot be opened ({error.strerror}); check the path and its permissions"
        ) from None


def _read_source(source: Source, given: Given) -> list[Record]:
    if not source.data or source.data.isspace():
        raise RecordError("the file is empty; fetch it again or remove it")
    if kind := side_file_kind(source):
        raise SideFileError(f"{kind}, not an accelerogram")
    for candidate in FORMATS:
        if candidate.recognises(source):
            return [settle(channel, given, source.name, candidate.NAME) for channel in candidate.read(source)]
    raise RecordError("not in a known format; save it as columns of time and acceleration, or remove it")
