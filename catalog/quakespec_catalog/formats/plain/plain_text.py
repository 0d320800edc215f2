"""Plain text and CSV: one column, time and channels, or one channel wrapped over the lines."""

from quakespec_catalog.formats.plain.columns import channels_of
from quakespec_catalog.formats.plain.grid import is_row, read_grid
from quakespec_catalog.formats.record import Channel
from quakespec_catalog.formats.source import Source

NAME = "text"


def recognises(source: Source) -> bool:
    return any(map(is_row, source.head))


def read(source: Source) -> list[Channel]:
    return channels_of(read_grid(source.text), source.name)
