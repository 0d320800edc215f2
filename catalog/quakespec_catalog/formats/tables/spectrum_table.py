"""A user's spectrum: a text table of period and acceleration."""

import csv
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from quakespec.units import acceleration_factor
from quakespec_catalog.errors import UsageError
from quakespec_catalog.formats.numbers import parse_number
from quakespec_catalog.formats.text import decode

_PERIOD = re.compile(
    r"(periods?|time[ _]?period|tn?)?[ _,/]*([(\[]?(s|secs?|seconds?)[)\]]?)?", re.IGNORECASE
)
_NOT_SECONDS = re.compile(r"freq|(?<![a-z])(hz|ms|f)(?![a-z])", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[]([^)\]]+)[)\]]$|(?:^|[ _/,])(%?g|gal|[cm]?m[_/]s\S*|(?:in|ft)[_/]s\S*)$", re.IGNORECASE
)
# A spreadsheet's #N/A or #REF! is a cell, not a comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|sep=.$")


def read_spectrum_table(path: Path) -> tuple[list[tuple[float, float]], str | None]:
    """Pairs of period (s) and ordinate, and the ordinates' unit if their column's title states it."""
    try:
        text = unicodedata.normalize("NFKC", decode(path.read_bytes()))
    except OSError as error:
        raise UsageError(f"{path}: cannot be opened ({error.strerror}); check the path") from None
    rows = _rows(text, path)
    first = next((index for index, (_, cells) in enumerate(rows) if _starts_with_number(cells)), None)
    if first is None:
        raise UsageError(f"{path}: no line starts with a number; give two columns, period in s and PSA")
    width = len(rows[first][1])
    # A first row with a faulty period must not pass for the titles.
    while first and len(above := rows[first - 1][1]) <= width and above and _starts_with_number(above[-1:]):
        first -= 1
    titles = next((cells for _, cells in rows[:first][::-1] if len(cells) == width), [""] * width)
    period, ordinate = _columns(titles, f"{path}: line {rows[first][0]}")
    points = []
    for line, cells in rows[first:]:
        if len(cells) != width:
            raise UsageError(f"{path}: line {line} has {len(cells)} cells, not {width}; mend or remove it")
        points.append((_number(cells[period], path, line), _number(cells[ordinate], path, line)))
    return points, _unit(titles[ordinate])


def _rows(text: str, path: Path) -> list[tuple[int, list[str]]]:
    """The cells of each line that is neither empty nor a comment."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"')]
    lines = [(n, line) for n, line in lines if not _COMMENT.match(line)]
    numeric = "\n".join(line for _, line in lines if re.match(r'[\s,;|"]*[\d.]', line))
    marks = [mark for mark in ";\t|" if mark in numeric]
    # Without another mark, commas part the cells unless blanks do and the commas are decimal.
    if not marks and "," in numeric and not re.search(r"\d +\d", numeric):
        marks = [","]
    try:
        split = [
            (n, next(csv.reader([line], delimiter=marks[0])) if marks else re.split(r"\s+(?![\s(\[])", line))
            for n, line in lines
        ]
    except csv.Error as error:
        raise UsageError(f"{path}: {error}; save it as CSV") from None
    return [(n, [cell.strip() for cell in cells if cell.strip()]) for n, cells in split]


def _starts_with_number(cells: list[str]) -> bool:
    return bool(cells) and parse_number(cells[0].replace(",", ".")) is not None


def _columns(titles: list[str], place: str) -> tuple[int, int]:
    periods = [index for index, title in enumerate(titles) if title and _PERIOD.fullmatch(title)]
    if len(titles) == 2:
        period = periods[0] if periods else 0
        if _NOT_SECONDS.search(titles[period]):
            raise UsageError(f"{place}: the column {titles[period]!r} is not a period in s; convert it")
        return period, 1 - period
    if periods and "psa_m_s2" in titles:  # a table of our own
        return periods[0], titles.index("psa_m_s2")
    ordinates = [index for index, title in enumerate(titles) if _unit(title)]
    if len(periods) == len(ordinates) == 1:
        return periods[0], ordinates[0]
    raise UsageError(f"{place} has {len(titles)} cells; keep two columns, period in s and PSA")


def _number(cell: str, path: Path, line: int) -> float:
    if (value := parse_number(cell.replace(",", "."))) is None:
        raise UsageError(f"{path}: line {line}: {cell[:30]!r} is not a number; correct it")
    return value


def _unit(title: str) -> str | None:
    if match := _UNIT.search(title):
        unit = (match[1] or match[2]).replace("_", "/")
        with suppress(ValueError):
            acceleration_factor(unit)
            return unit
    return None
