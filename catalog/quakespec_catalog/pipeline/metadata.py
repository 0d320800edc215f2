"""The user's metadata tables: typed, and matched to files by name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from quakespec.arrays import as_step
from quakespec.units import acceleration_factor
from quakespec_catalog.errors import UsageError
from quakespec_catalog.formats.metadata_table import read_table
from quakespec_catalog.formats.numbers import parse_number
from quakespec_catalog.store.schema import DESCRIPTION

READING_COLUMNS = ("dt", "units")
_NO_NUMBER = {"na", "n/a", "nan", "none", "null", "-"}
_ORIENTATIONS = ("horizontal", "vertical", "unknown")


@dataclass(frozen=True)
class Row:
    line: int
    file: str
    cells: dict[str, Any]
    """Those that are not empty."""


@dataclass(frozen=True)
class MetadataTable:
    name: str
    folder: str
    """The part of the source that it describes: "" or "a/b/"."""
    columns: list[str]
    rows: list[Row]

    def match(self, names: Iterable[str]) -> dict[str, Row]:
        """The row of each name that has one.

        A row gives a path below the table's folder. It may differ in letter case, or be the last part alone,
        as long as only one name fits.
        """
        exact = {_tidy(name[len(self.folder) :]): name for name in names if name.startswith(self.folder)}
        matched = {exact[row.file]: row for row in self.rows if row.file in exact}
        if rest := [row for row in self.rows if row.file not in exact]:
            loose = defaultdict(list)
            for path, name in exact.items():
                for key in {path.lower(), re.split("[/!]", path.lower())[-1]}:
                    loose[key].append(name)
            for row in rest:
                if len(fits := loose.get(row.file.lower(), [])) == 1:
                    matched.setdefault(fits[0], row)
        return matched


def load_tables(root: Path, found: list[Path], given: Path | None) -> list[MetadataTable]:
    """The tables in rising order of precedence: those found, from the deepest up, then the one given."""
    tables = []
    for path in sorted(found, key=lambda path: (-len(path.parts), path)):
        name = path.relative_to(root).as_posix()
        tables.append(_load(path, root, name, name.removesuffix(path.name)))
    return [*tables, _load(given, root, given.name, "")] if given else tables


def _load(path: Path, root: Path, name: str, folder: str) -> MetadataTable:
    lines = read_table(path)
    columns = [
        title for title in dict.fromkeys(title for _, cells in lines for title in cells) if title != "file"
    ]
    numeric = {title for title in columns if all(_looks_numeric(cells.get(title, "")) for _, cells in lines)}
    kinds = {title: _kind(title, title in numeric) for title in columns}
    rows: dict[str, Row] = {}
    for line, cells in lines:
        row = Row(line, _tidy(cells.get("file", "")).removeprefix(_tidy(f"{root}/{folder}")), {})
        for title, kind in kinds.items():
            try:
                if (text := cells.get(title)) and (value := kind(text)) is not None:
                    row.cells[title] = value
            except ValueError as error:
                raise UsageError(f"{path}: line {line}, column {title}: {error}") from None
        earlier = rows.setdefault(row.file or f"line {line}", row)
        if earlier.cells != row.cells:
            raise UsageError(f"{path}: lines {earlier.line} and {line} both describe {row.file}; keep one")
    return MetadataTable(name, folder, columns, list(rows.values()))


def _tidy(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./")


def _looks_numeric(text: str) -> bool:
    """A code such as 007, 1E5 or a long serial number is text, though it would parse."""
    plain = re.fullmatch(
        r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)|[-+]?\d*\.\d*[eEdD][-+]?\d+|\d[eE][-+]\d+", text
    )
    return not text or text.lower() in _NO_NUMBER or (bool(plain) and parse_number(text) is not None)


def _kind(title: str, numeric: bool) -> Any:
    special = {"dt": _step, "units": _unit, "orientation": _orientation, "origin_time": _time}
    if title in DESCRIPTION.names:
        numeric = pa.types.is_floating(DESCRIPTION.field(title).type)
    return special.get(title, _number if numeric else str)


def _number(text: str) -> float | None:
    value = parse_number(text)
    if value is None and text.lower() not in _NO_NUMBER:
        raise ValueError(f"{text!r} is not a number; correct it or leave the cell empty")
    return value


def _step(text: str) -> float | None:
    value = _number(text)
    return None if value is None else as_step(value)


def _unit(text: str) -> str:
    acceleration_factor(text)
    return text


def _orientation(text: str) -> str:
    for orientation in _ORIENTATIONS:
        if orientation.startswith(text.lower()) and text.lower() != "u":
            return orientation
    raise ValueError(f"{text!r} is not one of {', '.join(_ORIENTATIONS)}")


def _time(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a time like 2001-01-26T03:16:40Z") from None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
