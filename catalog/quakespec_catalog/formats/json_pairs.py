"""A JSON object whose `data` is a list of [time, acceleration]. It states no unit."""

import json

import numpy as np

from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.record import Channel
from quakespec_catalog.formats.source import Source
from quakespec_catalog.formats.time_axis import even_step

NAME = "json-pairs"


def recognises(source: Source) -> bool:
    return source.text[:200].lstrip().startswith("{") and '"data"' in source.text


def read(source: Source) -> list[Channel]:
    try:
        pairs = np.array(json.loads(source.text)["data"], dtype=float)
    except json.JSONDecodeError as error:
        raise RecordError(f"line {error.lineno}: broken JSON ({error.msg}); fetch the file again") from None
    except (KeyError, TypeError, ValueError, RecursionError, OverflowError):
        pairs = np.empty(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not np.isfinite(pairs[:, 0]).all():
        raise RecordError('"data" must be a list of [time, acceleration] pairs of numbers')
    return [Channel(values=pairs[:, 1], units=None, dt=even_step(pairs[:, 0]))]
