from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli import oscillator_flags as flags
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.errors import UsageError


def pulse(
    shapes: Annotated[
        list[str], Argument(metavar="SHAPE...", help="rectangular, half-sine, triangular, decaying or ramp.")
    ],
    ratios: Annotated[
        str, Option(metavar="GRID", help='Duration over period: "0.5,1", "0:4:0.02" or "log:0.01:10:100".')
    ] = "0:4:0.02",
    damping: options.Dampings = None,
    out: flags.Out = None,
    plot: flags.Plot = None,
) -> None:
    """Shock spectra of simple loads, as a table or a plot.

    Each value is a peak displacement over the static one under the peak load. There is no damping unless
    given. "triangular" peaks half way, "decaying" is a triangle that starts at its peak, and "ramp" rises
    through the duration and then stays.
    """
    import pandas as pd

    from quakespec.spectra.pulse import shock_spectrum
    from quakespec_catalog.config.periods import period_grid
    from quakespec_catalog.report.single.oscillators import shock_table

    flags.check_outputs(None, out, plot)
    try:
        grid = period_grid(ratios)
    except ValueError:
        raise UsageError(
            f'--ratios {ratios!r}: write "0.5,1", "0:4:0.02" (start:stop:step) or "log:0.01:10:100"'
        ) from None
    with wrong_values_are_usage_errors():
        spectra = [shock_spectrum(name.lower(), grid, ratio) for name in shapes for ratio in damping or [0.0]]
    flags.deliver(pd.concat(map(shock_table, spectra)), out, plot)
    if plot:
        from quakespec_catalog.report.figures.oscillators import shock_figure

        flags.draw(lambda: shock_figure(spectra), plot)
