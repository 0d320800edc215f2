import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.code_option import CodeFlag, with_code
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say, say_table
from quakespec_catalog.errors import UsageError

if TYPE_CHECKING:
    from quakespec.codes.spectrum import CodeSpectrum
    from quakespec_catalog.config.code import Code
    from quakespec_catalog.formats.record import Record
    from quakespec_catalog.report.single.spectra import RecordSpectra

log = logging.getLogger("quakespec")

# Round numbers of seconds, each at most 4% above the last from 0.05 s on.
_WIDE_PERIODS = ("0,0.01", "0.012:0.2:0.002", "0.2:1:0.005", "1:4:0.02", "4:10:0.1")
_PLOT_DAMPINGS = [0.02, 0.05, 0.1]


def spectrum(
    file: Annotated[Path, Argument(metavar="FILE", help="A record file, or a text or Excel column.")],
    dt: options.Step = None,
    units: options.Units = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    method: options.Method = None,
    interpolation: options.Interpolation = None,
    code: CodeFlag = None,
    true: Annotated[bool, Option("--true", help="Add the true SV and SA.")] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the motion and its spectra, as .png, .svg or .pdf.")
    ] = None,
    etabs: Annotated[
        Path | None, Option(metavar="FILE", help="Write period and g as text for ETABS, SAP2000 or STAAD.")
    ] = None,
) -> None:
    """One file's response spectrum, as a table or a plot.

    \b
    A column in g, drawn over a code's spectrum and saved for ETABS:
      quakespec spectrum motion.xlsx --dt 0.02 --units g
          --code "is1893 zone=IV soil=II" --plot motion.png --etabs motion.txt

    Without --periods the table runs from 0.001 to 3 s, and the picture and the ETABS file from 0 to 10 s.
    A file with several channels gives one of each per channel, numbered.
    """
    import numpy as np
    import pandas as pd

    from quakespec_catalog.cli.one_file import read_file
    from quakespec_catalog.config.loading import with_flags
    from quakespec_catalog.config.periods import period_grid
    from quakespec_catalog.config.study import Study
    from quakespec_catalog.report.export.stored import refuse_to_replace, write_spectrum_text
    from quakespec_catalog.report.single.spectra import record_spectra
    from quakespec_catalog.report.tables import write_csv

    flags = {"periods": periods, "damping": damping, "method": method, "interpolation": interpolation}
    study = with_code(with_flags(Study(), {f"spectra.{key}": value for key, value in flags.items()}), code)
    settings, tabulate = study.spectra, bool(out or not (plot or etabs))
    if etabs and len(settings.damping) > 1:
        raise UsageError("--etabs writes one spectrum; give one --damping")
    refuse_to_replace(file, out, plot, etabs)
    wide = np.unique(
        np.concatenate([period_grid(grid) for grid in ([periods] if periods else _WIDE_PERIODS)])
    )
    drawn = settings if damping or code else settings.model_copy(update={"damping": _PLOT_DAMPINGS})
    records, tables = read_file(file, dt, units), []
    for channel, record in enumerate(records, 1):
        place, number = f"{file}, channel {channel}", f"_{channel}" * (len(records) > 1)
        for flag in record.flags:
            log.warning("%s: %s.", place, flag.reason)
        target = _code_for(record, study.code, place)
        with wrong_values_are_usage_errors():
            if tabulate:
                found = record_spectra(record, period_grid(settings.periods), settings, target)
                tables.append(found.table(channel, true, bool(code)))
            if plot or etabs:
                found = record_spectra(record, wide, drawn, target)
        if plot:
            _plot(record, found, target, plot.with_stem(plot.stem + number))
        if etabs:
            psa = found.spectra[settings.damping[0]].psa
            told = write_spectrum_text(etabs.with_stem(etabs.stem + number), wide, psa)
            say(f"Wrote {told} It is the record's spectrum at {settings.damping[0] * 100:g}% damping.")
        if found.verdicts:
            log.warning("%s: %s", place, " ".join(found.verdicts))
    if out:
        write_csv(pd.concat(tables), out)
    elif tabulate:
        say_table(list(tables[0].columns), pd.concat(tables).itertuples(index=False))


def _code_for(record: "Record", settings: "Code", place: str) -> "CodeSpectrum | None":
    """A channel of unknown direction takes the code as it was given."""
    try:
        return settings.spectrum(vertical={"vertical": True, "horizontal": False}.get(record.orientation))
    except ValueError as error:
        log.warning("%s is not compared: %s.", place, error)
        return None


def _plot(record: "Record", found: "RecordSpectra", code: "CodeSpectrum | None", path: Path) -> None:
    from quakespec_catalog.report.figures.single import record_figure
    from quakespec_catalog.report.figures.style import house_style, save_figure

    spectra = {damping: spectrum.psa for damping, spectrum in found.spectra.items()}
    with house_style():
        save_figure(
            record_figure(record, found.periods, spectra, found.code_psa, code.title if code else ""), path
        )
    say(f"Wrote {path}.")
