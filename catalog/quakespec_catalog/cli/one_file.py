"""Reading for the commands that take record files one by one."""

import logging
from dataclasses import replace
from pathlib import Path

from quakespec_catalog.config.loading import validate
from quakespec_catalog.config.processing import Processing
from quakespec_catalog.config.reading import Reading
from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.record import Record
from quakespec_catalog.formats.registry import read
from quakespec_catalog.pipeline.preparing import PROCESSED, prepare


def read_file(path: Path, dt: float | None, units: str | None) -> list[Record]:
    """The records as a run with no config would take them. Processing is announced; faults are flags."""
    records = read_unprocessed(path, dt, units)
    try:
        ready = [prepare(record, Processing()) for record in records]
    except RecordError as error:
        raise RecordError(f"{path}: {error}") from None
    for steps in dict.fromkeys(found.steps for found in ready if found.steps):
        logging.getLogger("quakespec").warning("%s is raw, so it was processed: %s.", path, steps)
    return [
        replace(found.record, flags=tuple(flag for flag in found.record.flags if flag.name != PROCESSED))
        for found in ready
    ]


def read_unprocessed(path: Path, dt: float | None, units: str | None) -> list[Record]:
    validate(Reading, {"dt": dt, "units": units}, "the command line")
    return read(path, dt, units)
