"""What the commands `inelastic`, `response` and `pulse` share: flags, and where their results go."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from quakespec.units import parse_acceleration, parse_quantity, split_quantity, unit_factor
from quakespec_catalog.cli.terminal import say, say_table
from quakespec_catalog.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from quakespec_catalog.formats.record import Record

Hardening = Annotated[
    float, Option(metavar="RATIO", help="The stiffness after yielding over that before, such as 0.05.")
]
Channel = Annotated[int | None, Option(metavar="N", help="One channel of the file, counted from 1.")]
Out = Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]


def quantity(flag: str, text: str, kind: str) -> float:
    """A flag's value in SI units. `kind` is "acceleration", "velocity" or one of `unit_factor`'s."""
    try:
        if kind != "velocity":
            return parse_acceleration(text) if kind == "acceleration" else parse_quantity(text, kind)
        value, unit = split_quantity(text)
        if match := re.fullmatch(r"(\w+)\s*/\s*s(ec)?", unit, re.IGNORECASE):
            with suppress(ValueError):
                return value * unit_factor(match[1], "length")
        raise ValueError(
            f'{text!r} is not a velocity; write, for example, "{value:g} m/s" or "{value:g} in/s"'
        )
    except ValueError as error:
        raise UsageError(f"{flag}: {error}") from None


def channels_of(file: Path, dt: float | None, units: str | None, chosen: int | None) -> dict[int, "Record"]:
    """The chosen channel or all of them, by number. Their flags are announced."""
    from quakespec_catalog.cli.one_file import read_file

    records = dict(enumerate(read_file(file, dt, units), 1))
    if chosen is not None:
        if chosen not in records:
            raise UsageError(f"{file} has no channel {chosen}; choose from {channel_names(records)}")
        records = {chosen: records[chosen]}
    for number, record in records.items():
        for flag in record.flags:
            logging.getLogger("quakespec").warning("%s, channel %d: %s.", file, number, flag.reason)
    return records


def channel_names(records: dict[int, "Record"]) -> str:
    return ", ".join(f"{n} ({r.component})" if r.component else str(n) for n, r in records.items())


def check_outputs(file: Path | None, out: Path | None, plot: Path | None) -> None:
    """Refuse before any work what would fail or do harm after it."""
    from quakespec_catalog.report.export.stored import refuse_to_replace

    if file:
        refuse_to_replace(file, out, plot)
    if plot:
        from quakespec_catalog.report.figures.style import require_picture_name

        require_picture_name(plot)
        if out and out.resolve() == plot.resolve():
            raise UsageError(f"--out and --plot are both {plot}; give two names")


def deliver(table: "pd.DataFrame", out: Path | None, plot: Path | None) -> None:
    """Write the table to `out`, or print it if no file at all is asked for."""
    from quakespec_catalog.report.tables import write_csv

    if out:
        with out.open("wb") as target:
            write_csv(table, target)
        say(f"Wrote {out}.")
    elif not plot:
        say_table(list(table.columns), table.itertuples(index=False))


def draw(figure: Callable[[], "Figure"], path: Path) -> None:
    from quakespec_catalog.report.figures.style import house_style, save_figure

    with house_style():
        save_figure(figure(), path)
    say(f"Wrote {path}.")
