import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say_table
from quakespec_catalog.errors import UsageError


def fourier(
    file: Annotated[Path, Argument(metavar="FILE", help="A record file.")],
    dt: options.Step = None,
    units: options.Units = None,
    frequencies: Annotated[
        str | None,
        Option(metavar="GRID", help='In Hz: "1,2,5", "0.5:20:0.5" (start:stop:step) or "log:0.1:25:100".'),
    ] = None,
    bandwidth: Annotated[
        float, Option(metavar="B", help="Konno and Ohmachi's b: the smaller, the smoother. 0 for none.")
    ] = 40.0,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
) -> None:
    """One file's Fourier amplitude spectrum, as a table."""
    import pandas as pd

    from quakespec.spectra.fourier import fourier_spectrum
    from quakespec_catalog.cli.one_file import read_file
    from quakespec_catalog.config.periods import period_grid
    from quakespec_catalog.report.tables import write_csv

    try:
        grid = None if frequencies is None else period_grid(frequencies)
    except ValueError:
        raise UsageError(
            f'--frequencies {frequencies!r}: write "1,2,5", "0.5:20:0.5" or "log:0.1:25:100", in Hz'
        ) from None
    if out and out.exists() and file.exists() and out.samefile(file):
        raise UsageError(f"{out} is the record itself; choose another --out")
    tables = []
    for channel, record in enumerate(read_file(file, dt, units), 1):
        for flag in record.flags:
            logging.getLogger("quakespec").warning("%s, channel %d: %s.", file, channel, flag.reason)
        with wrong_values_are_usage_errors():
            found = fourier_spectrum(record.acc, record.dt, grid, bandwidth or None)
        columns = {"channel": channel, "frequency_hz": found.frequencies, "amplitude_m_s": found.amplitude}
        tables.append(pd.DataFrame(columns))
    table = pd.concat(tables)
    if out:
        write_csv(table, out)
    else:
        say_table(list(table.columns), table.itertuples(index=False))
