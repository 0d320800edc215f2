"""A user's force history: one column of forces, or time and force. The times need not be even."""

import csv
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

import numpy as np

from quakespec.arrays import Floats
from quakespec.units import unit_factor
from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.numbers import parse_number
from quakespec_catalog.formats.text import decode

_SECONDS_PER = {"s": 1.0, "sec": 1.0, "second": 1.0, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_TIME = re.compile(r"(time|t)(?![a-z])", re.IGNORECASE)
# In brackets, or the last of several words. The t of p(t) is an argument.
_UNIT = re.compile(r"[(\[]\s*(?!t\))([^()\[\]]+?)\s*[)\]]$|[ _/,]([a-z]+)$", re.IGNORECASE)
# A row of data starts with a number, or with a mark for one that is missing.
_DATA = re.compile(
    r"""[\s,;|"']*([-+−(]?[.,]?\d[^\s;|]*|[-+]?(nan|inf\w*|#?n/?a|null|#[a-z/0]+[!?]))"""
    r"""([\s,;|"']|$)""",
    re.IGNORECASE,
)

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def read_force_history(path: Path, dt: float | None, units: str | None) -> tuple[Floats, Floats | float]:
    """The forces in N, and their times or their step in s. `dt` and `units` are for what the file lacks."""
    try:
        titles, rows = _table(decode(path.read_bytes()))
        columns = list(_numbers(rows, len(titles)).T)
        if len(columns) == 2 and _TIME.match(titles[1]) and not _TIME.match(titles[0]):
            titles, columns = titles[::-1], columns[::-1]
        if _seconds_per(_stated_unit(titles[-1])[0]):
            raise RecordError(f"the column {titles[-1]!r} is a time; add a column of forces")
        force = columns[-1] * _newtons_per(titles[-1], units)
        if len(columns) == 1:
            if dt is None:
                raise RecordError("it has no time column; give the step with --dt")
            return force, dt
        if dt is not None:
            raise RecordError(f"line {rows[0][0]} reads as a time and a force; leave out --dt")
        return force, _times(columns[0], titles[0], rows)
    except (RecordError, csv.Error) as error:
        raise RecordError(f"{path}: {error}") from None


def _table(text: str) -> tuple[list[str], list[Row]]:
    """The column titles, empty if there are none, and the rows from the first that holds numbers."""
    text = unicodedata.normalize("NFKC", text)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"\x1a')]
    first = next((index for index, (_, line) in enumerate(lines) if _DATA.match(line)), None)
    if first is None or "\0" in text:
        raise RecordError("no line starts with a number; save it as text or CSV, with time and force")
    data = [(n, line) for n, line in lines[first:] if _DATA.match(line) or line.lstrip()[0] != "#"]
    body = "\n".join(line.strip() for _, line in data)
    mark = next((mark for mark in ";\t|" if mark in body), None)
    if not mark and "," in body and not re.search(r"\d +[-+]?\d", body):  # else the commas are decimal
        mark = ","
    rows = [(n, _cells(line, mark)) for n, line in data]
    width = max(len(cells) for _, cells in rows[:2])
    if width == 1 and (gaps := set(range(data[0][0], data[-1][0])) - {n for n, _ in lines}):
        raise RecordError(f"line {min(gaps)} is empty; give its force or remove it")
    if width > 2:
        raise RecordError(f"its rows have {width} cells; keep two columns, time and force")
    above = [line.strip().lstrip("#") for _, line in lines[max(first - 2, 0) : first]]
    split = [[line.strip(' ",;')] if width == 1 else _cells(line, mark) for line in above]
    titles = [cells for cells in split if len(cells) == width]
    if titles and any(parse_number(cell) is not None for cell in titles[-1]):
        raise RecordError(f"the line {above[-1][:60]!r} is neither titles nor numbers; correct it")
    if len(titles) == 2:
        return list(map(_joined, *titles)), rows
    if not titles and above and width == 2 and re.search(r"(?<![a-z])(ms|msecs?)(?![a-z])", above[-1]):
        raise RecordError(f"cannot part the titles {above[-1][:60]!r}; write them as time_ms and force")
    return (titles[-1] if titles else [""] * width), rows


def _joined(upper: str, lower: str) -> str:
    """One title from two lines, either of which may hold the unit."""
    if _is_unit(bare := lower.strip("()[]")):
        return f"{upper} [{bare}]"
    return upper if _is_unit(_stated_unit(upper)[0]) and not _is_unit(_stated_unit(lower)[0]) else lower


def _cells(line: str, mark: str | None) -> list[str]:
    if mark:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    else:
        cells = re.split(r"\s+(?![\s(\[])", line)
    return [cell.strip(" \t\"'") for cell in cells if cell.strip()]


def _numbers(rows: list[Row], width: int) -> Floats:
    values = np.empty((len(rows), width))
    for index, (line, cells) in enumerate(rows):
        if len(cells) != width:
            raise RecordError(f"line {line} should hold {width} numbers, not {len(cells)}; mend or remove it")
        for column, cell in enumerate(cells):
            if (value := parse_number(cell.replace(",", ".").replace("−", "-"))) is None:
                raise RecordError(f"line {line}: {cell[:30]!r} is not a number; correct it")
            values[index, column] = value
    marked = [(line, cell) for line, cells in rows for cell in cells if "," in cell or "." in cell]
    commas = [(line, cell) for line, cell in marked if "," in cell]
    grouped = all(re.fullmatch(r"[-+−]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if commas and (grouped or len(commas) < len(marked)):
        line, cell = commas[0]
        raise RecordError(
            f"line {line}: the comma in {cell!r} could mark decimals or thousands; "
            "write every number with a decimal point and no other mark"
        )
    return values


def _stated_unit(title: str) -> tuple[str, bool]:
    """What may be the unit in a title, and whether brackets say that it is one."""
    match = _UNIT.search(title)
    return (match[1] or match[2], bool(match[1])) if match else (title, False)


def _is_unit(text: str) -> bool:
    return _is_force_unit(text) or _seconds_per(text) is not None


def _seconds_per(unit: str) -> float | None:
    return _SECONDS_PER.get(unit.lower()) or _SECONDS_PER.get(unit.lower().removesuffix("s"))


def _is_force_unit(text: str) -> bool:
    with suppress(ValueError):
        return bool(unit_factor(text, "force"))
    return False


def _newtons_per(title: str, units: str | None) -> float:
    stated, bracketed = _stated_unit(title)
    if not _is_force_unit(stated):
        if units is None:
            found = (
                f"{stated!r} in its title is not a known unit of force" if bracketed else "it states no unit"
            )
            raise RecordError(f"{found}; give the unit with --units, such as kN, N or kip")
        return unit_factor(units, "force")
    if units is not None and unit_factor(units, "force") != unit_factor(stated, "force"):
        raise RecordError(f"its title says {stated}, but --units says {units}; correct one of them")
    return unit_factor(stated, "force")


def _times(column: Floats, title: str, rows: list[Row]) -> Floats:
    stated, bracketed = _stated_unit(title)
    factor = _seconds_per(stated)
    if not factor and (bracketed or stated.lower() in ("us", "min", "h")):
        raise RecordError(f"the column {title!r} is not a time in s or ms; convert it")
    if (back := np.diff(column) < 0.0).any():
        row = int(back.argmax()) + 1
        raise RecordError(
            f"line {rows[row][0]}: time goes back from {column[row - 1]:g} to {column[row]:g}; "
            "put time first, in rising order"
        )
    if column[-1] == column[0]:
        raise RecordError("its times span no interval; give at least two different times")
    return column * (factor or 1.0)
