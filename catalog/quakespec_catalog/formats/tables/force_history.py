"""A user's force history: one column of forces, or time and force. The times need not be even."""

import re
from pathlib import Path

import numpy as np

from quakespec.arrays import Floats
from quakespec.units import SECONDS_PER, unit_factor
from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.tables.number_table import NumberTable, is_unit, read_number_table, unit_in

_TIME = re.compile(r"(time|t)(?![a-z])", re.IGNORECASE)


def read_force_history(path: Path, dt: float | None, units: str | None) -> tuple[Floats, Floats | float]:
    """The forces in N, and their times or time step in s. `dt` and `units` fill in what the file lacks."""
    try:
        table = read_number_table(path, "time and force")
        column_names = table.column_names
        if len(column_names) > 2:
            raise RecordError(f"its rows have {len(column_names)} numbers; keep two columns, time and force")
        time, force = (
            (-1, 0) if _TIME.match(column_names[-1]) and not _TIME.match(column_names[0]) else (0, -1)
        )
        if is_unit(unit_in(column_names[force])[0], "time"):
            raise RecordError(f"the column {column_names[force]!r} is a time; add a column of forces")
        forces = table.whole(force) * _newtons_per(column_names[force], units)
        if len(column_names) == 1:
            return forces, _step(table, dt)
        if dt is not None:
            raise RecordError(f"line {table.lines[0]} reads as a time and a force; leave out --dt")
        return forces, _times(table, time)
    except RecordError as error:
        raise RecordError(f"{path}: {error}") from None


def _newtons_per(column_name: str, units: str | None) -> float:
    stated, bracketed = unit_in(column_name)
    if not is_unit(stated, "force"):
        if units is None:
            found = (
                f"{stated!r} in its header is not a known unit of force" if bracketed else "it states no unit"
            )
            raise RecordError(f"{found}; give the unit with --units, such as kN, N or kip")
        return unit_factor(units, "force")
    if units is not None and unit_factor(units, "force") != unit_factor(stated, "force"):
        raise RecordError(f"its header says {stated}, but --units says {units}; correct one of them")
    return unit_factor(stated, "force")


def _step(table: NumberTable, dt: float | None) -> float:
    if dt is None:
        raise RecordError("it has no time column; give the time step with --dt")
    if len(gaps := table.lines[:-1][np.diff(table.lines) > 1]):
        raise RecordError(f"line {gaps[0] + 1} is empty or a comment; give its force or remove it")
    return dt


def _times(table: NumberTable, column: int) -> Floats:
    times, column_name = table.whole(column), table.column_names[column]
    if not column_name and table.notes and re.search(r"(?<![a-z])(ms|msecs?)(?![a-z])", table.notes[-1]):
        raise RecordError(f"cannot split the header {table.notes[-1][:60]!r}; write it as time_ms and force")
    stated, bracketed = unit_in(column_name)
    factor = SECONDS_PER.get(stated.lower())
    if not factor and (bracketed or stated.lower() == "h"):
        raise RecordError(f"the column {column_name!r} is not a time in s or ms; convert it")
    if (back := np.diff(times) < 0.0).any():
        row = int(back.argmax()) + 1
        raise RecordError(
            f"line {table.lines[row]}: time goes back from {times[row - 1]:g} to {times[row]:g}; "
            "put time first, in rising order"
        )
    if times[-1] == times[0]:
        raise RecordError("its times span no interval; give at least two different times")
    return times * (factor or 1.0)
