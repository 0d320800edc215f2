"""Plain columns: one of values, or time followed by channels."""

import re

import numpy as np

from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.numbers import parse_number, parse_numbers
from quakespec_catalog.formats.record import Channel
from quakespec_catalog.formats.source import Source
from quakespec_catalog.formats.time_axis import even_step

NAME = "text"


def recognises(source: Source) -> bool:
    return b"\0" not in source.text[:4096].encode() and sum(map(_is_numbers, source.head)) >= 2


def read(source: Source) -> list[Channel]:
    first = next(index for index, line in enumerate(source.head) if _is_numbers(line))
    body = source.text.split("\n", first)[first].replace(",", " ")
    values = parse_numbers(body, first + 1)
    widths = {len(line.split()) for line in body.split("\n") if line.strip()}
    if widths == {1}:
        return [Channel(values=values, units=None, dt=None)]
    if len(widths) > 1:
        raise RecordError("its rows differ in length; save it as one column, or as time and channels")
    times, *channels = np.reshape(values, (-1, widths.pop())).T
    dt = even_step(times)
    return [Channel(values=channel, units=None, dt=dt) for channel in channels]


def _is_numbers(line: str) -> bool:
    tokens = re.findall(r"[^\s,]+", line)
    return bool(tokens) and all(parse_number(token) is not None for token in tokens)
