from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.code_option import CodeFlag, chosen_code
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say
from quakespec_catalog.errors import UsageError


def export(
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    directory: Annotated[Path | None, Argument(metavar="[DIR]", help="The --out folder of a run.")] = None,
    group: Annotated[str | None, Option(metavar="NAME", help="The group whose spectrum to write.")] = None,
    statistic: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="mean (the default), mean_plus_std, max, median, smooth_mean, fitted_mean, code, ...",
        ),
    ] = None,
    code: CodeFlag = None,
    damping: Annotated[
        float | None, Option(metavar="RATIO", help="By default, the one nearest 0.05.")
    ] = None,
    periods: options.Periods = None,
    record: Annotated[
        str | None,
        Option(metavar="ID", help="The record to write: as AT2 if --out ends so, else as one column."),
    ] = None,
    units: Annotated[str | None, Option(metavar="U", help="The unit of that column; g by default.")] = None,
) -> None:
    """A spectrum for ETABS, or a record for OpenSees.

    A spectrum is two columns, period in s and PSA in g, as ETABS, SAP2000 and STAAD import.

    \b
      quakespec export out --group North --statistic mean_plus_std --out north.txt
      quakespec export --code "is1893 zone=IV soil=II" --out code.txt
      quakespec export out --record North/bhuj.AT2 --out bhuj.txt
    """
    from quakespec_catalog.report.export import stored as exports
    from quakespec_catalog.store.catalog import Catalog

    if (directory is None) == (code is None):
        raise UsageError("give either the folder of a run or --code")
    of_group = {"--group": group, "--statistic": statistic}
    if code is not None:
        _refuse("--code", of_group | {"--record": record, "--units": units})
    elif record is not None:
        _refuse("--record", of_group | {"--damping": damping, "--periods": periods})
    else:
        _refuse("a spectrum, which is in g", {"--units": units})
    with wrong_values_are_usage_errors():
        if directory is None:
            spectrum = chosen_code(code)
            ratio = getattr(spectrum, "damping", 0.05) if damping is None else damping
            grid = exports.code_periods(spectrum, ratio, periods)
            psa, said = spectrum.psa(grid, ratio), [f"{spectrum.title}, at {ratio * 100:g}% damping."]
        elif record is not None:
            return say(f"Wrote {exports.write_record(Catalog(directory), record, out, units or 'g')}")
        else:
            grid, psa, said = exports.group_spectrum(
                Catalog(directory), group, statistic or "mean", damping, periods
            )
    say("\n".join([*said, f"Wrote {exports.write_spectrum_text(out, grid, psa)}"]))


def _refuse(subject: str, flags: dict[str, object]) -> None:
    if given := [flag for flag, value in flags.items() if value is not None]:
        raise UsageError(f"{given[0]} does not go with {subject}; leave it out")
