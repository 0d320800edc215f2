"""Reading for the commands that take record files one by one."""

from pathlib import Path

from quakespec_catalog.config.loading import validate
from quakespec_catalog.config.reading import Reading
from quakespec_catalog.formats.record import Record
from quakespec_catalog.formats.registry import read


def read_file(path: Path, dt: float | None, units: str | None) -> list[Record]:
    validate(Reading, {"dt": dt, "units": units}, "the command line")
    return read(path, dt, units)
