"""Printing and saving the findings of `quakespec building`."""

import json
import logging
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from quakespec_catalog.cli.terminal import say, say_table
from quakespec_catalog.config.assembly import Building
from quakespec_catalog.errors import UsageError
from quakespec_catalog.report.structures.findings import Finding
from quakespec_catalog.report.tables import write_csv

log = logging.getLogger("quakespec")

_LINE = 110
_WHOLE_FROM = 1e4


def check_targets(out: Path | None, plot: Path | None) -> None:
    """Before any work is done."""
    if out and (out.is_file() or out.suffix.lower() == ".csv"):
        raise UsageError(f"{out}: there are several tables, so give --out a folder")
    if plot:
        from quakespec_catalog.report.figures.style import require_picture_name

        require_picture_name(plot)


def print_findings(findings: list[Finding]) -> None:
    for number, finding in enumerate(finding for finding in findings if finding.printed_columns != []):
        table = finding.table[finding.printed_columns or finding.table.columns]
        say("\n" * bool(number) + finding.title)
        say_table(list(table.columns), ([_readable(cell) for cell in row.values()] for row in _rows(table)))
        hidden = len(finding.table.columns) - len(table.columns)
        for note in finding.notes + [f"--out and --json give {hidden} more columns."] * bool(hidden):
            say(textwrap.fill(note, _LINE, subsequent_indent="  ", break_on_hyphens=False))


def print_json(findings: list[Finding]) -> None:
    """The whole history is left to CSV."""
    shown = {
        finding.name: {"title": finding.title, "notes": finding.notes, "rows": _rows(finding.table)}
        for finding in findings
        if finding.printed_columns != []
    }
    print(json.dumps(shown, indent=1))


def save_tables(findings: list[Finding], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for finding in findings:
        with (folder / f"{finding.name}.csv").open("wb") as file:
            write_csv(finding.table, file)
    log.info("Wrote %s in %s.", ", ".join(f"{finding.name}.csv" for finding in findings), folder)


def save_plot(building: Building, findings: list[Finding], path: Path) -> None:
    from quakespec_catalog.report.figures.building import building_figure  # Matplotlib is slow to load
    from quakespec_catalog.report.figures.style import save_figure

    save_figure(building_figure(building, findings), path)
    log.info("Wrote %s.", path)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _readable(cell: Any) -> Any:
    """123456, not 1.2346e+05."""
    return round(cell) if isinstance(cell, float) and _WHOLE_FROM <= abs(cell) < 1e12 else cell
