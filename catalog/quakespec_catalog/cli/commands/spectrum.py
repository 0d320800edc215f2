import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say_table


def spectrum(
    file: Annotated[Path, Argument(metavar="FILE", help="A record file.")],
    dt: options.Step = None,
    units: options.Units = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    method: options.Method = None,
    true: Annotated[bool, Option("--true", help="Add the true SV and SA.")] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
) -> None:
    """One file's response spectrum, as a table."""
    import pandas as pd

    from quakespec.spectra.elastic import response_spectrum
    from quakespec.units import G
    from quakespec_catalog.cli.one_file import read_file
    from quakespec_catalog.config.loading import with_flags
    from quakespec_catalog.config.periods import period_grid
    from quakespec_catalog.config.study import Study
    from quakespec_catalog.report.tables import write_csv

    flags = {"spectra.periods": periods, "spectra.damping": damping, "spectra.method": method}
    settings = with_flags(Study(), flags).spectra
    tables = []
    for channel, record in enumerate(read_file(file, dt, units), 1):
        for flag in record.flags:
            logging.getLogger("quakespec").warning("%s, channel %d: %s.", file, channel, flag.reason)
        for ratio in settings.damping:
            with wrong_values_are_usage_errors():
                found = response_spectrum(
                    record.acc, record.dt, period_grid(settings.periods), ratio, settings.method
                )
            columns = {"channel": channel, "damping": ratio, "period_s": found.periods, "sd_m": found.sd}
            columns |= {"psv_m_s": found.psv, "psa_m_s2": found.psa, "psa_g": found.psa / G}
            tables.append(pd.DataFrame(columns | ({"sv_m_s": found.sv, "sa_m_s2": found.sa} if true else {})))
    table = pd.concat(tables)
    if out:
        write_csv(table, out)
    else:
        say_table(list(table.columns), table.itertuples(index=False))
