"""Spectra and records as text for other programs."""

from pathlib import Path

import numpy as np
import pandas as pd

from quakespec.arrays import Floats
from quakespec.codes.spectrum import CodeSpectrum
from quakespec.motion.accelerogram import Accelerogram
from quakespec.units import G, acceleration_factor
from quakespec_catalog.config.periods import period_grid
from quakespec_catalog.errors import UsageError, suggestion
from quakespec_catalog.report.export.at2 import at2_text
from quakespec_catalog.report.groups.comparison import compare_group
from quakespec_catalog.report.groups.smooth import smooth_columns, smooth_groups
from quakespec_catalog.store.catalog import Catalog

_CODE_PERIODS = "0:10:0.01"
_USUAL_END_S = 4.0


def code_periods(code: CodeSpectrum, damping: float, grid: str | None) -> Floats:
    """`grid`, or else the corners, every 0.01 s to 4 s and every 0.1 s to 10 s, within the code's range."""
    if grid is not None:
        return period_grid(grid)
    steps, (shortest, longest) = period_grid(_CODE_PERIODS), code.period_range
    periods = np.r_[steps[steps <= _USUAL_END_S], steps[::10], code.corners(damping)]
    periods = periods[(periods >= shortest) & (periods <= (longest if longest < np.inf else steps[-1]))]
    # A corner a rounding error from a step would be written as the same period twice.
    return periods[np.unique(periods.round(8), return_index=True)[1]]


def write_spectrum_text(path: Path, periods: Floats, psa: Floats) -> str:
    """Two columns and no header, as ETABS, SAP2000 and STAAD import. Returns what to tell the user."""
    lines = (
        f"{_plain(period, 10)}\t{_plain(value, 6)}\n" for period, value in zip(periods, psa / G, strict=True)
    )
    path.write_text("".join(lines), encoding="ascii")
    span = f"{periods[0]:g} to {periods[-1]:g} s"
    return f"{path}: {len(periods)} lines of period (s) and PSA (g), {span}, no header."


def group_spectrum(
    catalog: Catalog, group: str | None, statistic: str, damping: float | None, grid: str | None
) -> tuple[Floats, Floats, list[str]]:
    """Periods (s), PSA (m/s²), and sentences that say what they are."""
    found = compare_group(catalog, _only_group(catalog) if group is None else group, damping)
    curves, smoothed = found.curves, smooth_groups(catalog, [found])[0]
    columns = {**curves.columns, **smooth_columns(smoothed), "code_m_s2": found.code_psa}
    choices = {
        name.removeprefix("psa_").removesuffix("_m_s2"): name for name in columns if name.endswith("_m_s2")
    }
    del choices["std"]
    if (name := statistic.lower().replace("-", "_")) not in choices:
        raise UsageError(f"{statistic!r} is not a spectrum of a group; {suggestion(name, choices)}")
    periods, psa = curves.periods, columns[choices[name]]
    if grid is not None:
        wanted = period_grid(grid)
        if (absent := np.setdiff1d(wanted, periods)).size:
            raise UsageError(
                f"the run has no period {absent[0]:g} s; add it with `quakespec stats --periods`"
            )
        periods, psa = wanted, psa[np.isin(periods, wanted)]
    why = "it has too few spectra there"
    if name == "code":
        why = found.obstacle or ("the code ends" if found.code else "the run had no code")
    elif name.startswith(("smooth", "fitted")):
        why = smoothed[name.endswith("std")].note
    known = ~np.isnan(psa)
    if not known.any():
        raise UsageError(
            f"the group {curves.group!r} has no {name} spectrum ({why}); choose another --statistic"
        )
    said = [f"The {name} spectrum of {curves.group} (n = {curves.n}) at {curves.damping * 100:g}% damping."]
    if not known.all():
        said.append(f"Warning: {np.count_nonzero(~known)} periods have no value and are left out: {why}.")
    return periods[known], psa[known], said


def write_record(catalog: Catalog, record_id: str, path: Path, units: str) -> str:
    """As AT2 if `path` ends so, else as one column. Returns what to tell the user."""
    stored = catalog.waveforms(record_id).iloc[0]
    acc, dt, factor = stored["acc_m_s2"], float(stored["dt_s"]), acceleration_factor(units)
    if path.suffix.lower() == ".at2":
        if factor != G:
            raise UsageError(
                "an AT2 file is in g; leave out --units, or choose another ending for one column"
            )
        row = catalog.records.set_index("record_id").loc[record_id]
        text = at2_text(Accelerogram(acc, dt), f"EXPORTED BY QUAKESPEC FROM {record_id}", _title(row))
        path.write_text(text, encoding="utf-8")
        return f"{path}: {len(acc)} samples in g, every {dt:.9g} s."
    path.write_text("".join(f"{value!r}\n" for value in (acc / factor).tolist()), encoding="ascii")
    return (
        f"{path}: {len(acc)} samples in {units}, every {dt:.9g} s, one to a line. For OpenSees, in m and s:\n"
        f"  timeSeries Path 1 -dt {dt:.9g} -filePath {{{path.as_posix()}}} -factor {factor:.9g}"
    )


def refuse_to_replace(source: Path, *targets: Path | None) -> None:
    for target in filter(None, targets):
        if target.exists() and source.exists() and target.samefile(source):
            raise UsageError(f"{target} is the input itself; choose another name for the output")


def _only_group(catalog: Catalog) -> str:
    groups = sorted(catalog.records["group"].dropna().unique())
    if len(groups) > 1:
        raise UsageError(f"give --record, or --group; {suggestion('', groups)}")
    return groups[0] if groups else ""


def _title(row: pd.Series) -> str:
    """PEER's second line. Its readers find the fields by the date, and the direction by the last."""
    event, station = (row[name] if pd.notna(row[name]) else "" for name in ("event", "station"))
    date = "0/0/0000" if pd.isna(when := row["origin_time"]) else f"{when.month}/{when.day}/{when.year}"
    component = str(row["component"] if pd.notna(row["component"]) else "").replace(",", " ")
    if row["orientation"] == "vertical":
        component = "UP" if not component.upper().startswith(("DOWN", "DWN", "DN")) else "DOWN"
    elif pd.notna(row["azimuth_deg"]):
        component = f"{round(row['azimuth_deg']) % 360:03d}"
    return f"{event}, {date}, {station}, {component}" if event or station else f"Component, {component}"


def _plain(value: float, digits: int) -> str:
    """Without an exponent, which not every importer takes."""
    return np.format_float_positional(value, digits, fractional=False, trim="0")
