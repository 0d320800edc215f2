import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli import oscillator_flags as flags
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.errors import UsageError

if TYPE_CHECKING:
    import pandas as pd

    from quakespec.spectra.inelastic import InelasticSpectrum

_PERIODS = "log:0.02:10:100"
log = logging.getLogger("quakespec")


def inelastic(
    file: Annotated[Path, Argument(metavar="FILE", help="A record file.")],
    ductility: Annotated[
        list[float] | None, Option(metavar="MU", help="Find the strength for this ductility.")
    ] = None,
    reduction: Annotated[
        list[float] | None, Option(metavar="R", help="Find the ductility at the elastic strength over R.")
    ] = None,
    strength: Annotated[
        list[str] | None,
        Option(metavar="ACC", help='Find the ductility at a yield strength such as "0.2 g".'),
    ] = None,
    hardening: flags.Hardening = 0.0,
    dt: options.Step = None,
    units: options.Units = None,
    channel: flags.Channel = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    corner: Annotated[
        float | None, Option(metavar="S", help="Tc of the Newmark-Hall rule. By default, from PGV / PGA.")
    ] = None,
    out: flags.Out = None,
    plot: flags.Plot = None,
) -> None:
    """Constant-ductility or constant-strength spectra.

    Give one of --ductility, --reduction and --strength; repeat it for several curves. Without --periods
    there are 100 from 0.02 to 10 s. A file with several channels gives a numbered picture of each.
    """
    import pandas as pd

    from quakespec.spectra.reduction_rules import corner_period
    from quakespec_catalog.config.loading import with_flags
    from quakespec_catalog.config.periods import period_grid
    from quakespec_catalog.config.study import Study
    from quakespec_catalog.report.single.oscillators import inelastic_table

    cases = _cases(ductility or [], reduction or [], strength or [])
    given = {"spectra.periods": _PERIODS if periods is None else periods, "spectra.damping": damping}
    settings = with_flags(Study(), given).spectra
    flags.check_outputs(file, out, plot)
    grid, records, tables = period_grid(settings.periods), flags.channels_of(file, dt, units, channel), []
    for number, record in records.items():
        curves = []
        for ratio in settings.damping:
            with wrong_values_are_usage_errors():
                tc = corner_period(record.acc, record.dt, ratio) if corner is None else corner
                for name, spectrum in cases.items():
                    found = spectrum(record.acc, record.dt, grid, damping=ratio, hardening=hardening)
                    curves.append((f"{name}, {ratio * 100:g}% damping", inelastic_table(found, tc)))
            if corner is None and tc:
                source = f"from the record's PGV / PGA at {ratio * 100:g}% damping"
                log.info("Channel %d: the Newmark-Hall rule takes Tc = %.3g s, %s.", number, tc, source)
        tables += [table.assign(channel=number)[["channel", *table]] for _, table in curves]
        if plot:
            path = plot.with_stem(f"{plot.stem}_{number}") if len(records) > 1 else plot
            _plot(f"{file.name} {record.component}", hardening, curves, bool(ductility), path)
    flags.deliver(pd.concat(tables), out, plot)


def _cases(
    ductilities: list[float], reductions: list[float], strengths: list[str]
) -> Mapping[str, Callable[..., "InelasticSpectrum"]]:
    from quakespec.spectra.inelastic import constant_ductility_spectrum, constant_strength_spectrum

    if sum(map(bool, (ductilities, reductions, strengths))) != 1:
        raise UsageError('give one of --ductility 4, --reduction 4 and --strength "0.2 g"')
    cases = {f"μ = {mu:.12g}": partial(constant_ductility_spectrum, ductility=mu) for mu in ductilities}
    cases |= {f"R = {r:.12g}": partial(constant_strength_spectrum, strength_reduction=r) for r in reductions}
    for text in strengths:
        level = flags.quantity("--strength", text, "acceleration")
        cases[f"yield at {text}"] = partial(constant_strength_spectrum, yield_acceleration=level)
    return cases


def _plot(
    name: str, hardening: float, curves: list[tuple[str, "pd.DataFrame"]], by_ductility: bool, path: Path
) -> None:
    from quakespec_catalog.report.figures.oscillators import inelastic_figure
    from quakespec_catalog.report.figures.style import label

    spring = f"bilinear, {hardening * 100:g}% hardening" if hardening else "elastic-perfectly-plastic"
    flags.draw(lambda: inelastic_figure(f"{label(name.strip())}: {spring}", curves, by_ductility), path)
