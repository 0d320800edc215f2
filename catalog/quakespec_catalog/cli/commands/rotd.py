from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from quakespec_catalog.cli import options
from quakespec_catalog.cli.record_flags import NO_FLAGS, RecordFlags, takes_record_flags
from quakespec_catalog.errors import UsageError, listing, wrong_values_are_usage_errors

if TYPE_CHECKING:
    from quakespec.arrays import Floats


@takes_record_flags
def rotd(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="One or more files that hold two horizontal components in all."),
    ],
    reading: RecordFlags = NO_FLAGS,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    method: options.Method = None,
    interpolation: options.Interpolation = None,
    out: options.Out = None,
    plot: options.Plot = None,
) -> None:
    """RotD0, RotD50 and RotD100 of a pair of horizontals.

    Angles are in degrees from the first component towards the second. Without --periods the table runs from
    0.001 to 3 s, and the picture from 0 to 10 s.
    """
    from quakespec.spectra import rotated
    from quakespec.units import G
    from quakespec_catalog.analysis.single.spectra import wide_periods
    from quakespec_catalog.cli.channels import load_together
    from quakespec_catalog.cli.output_files import OutputFiles
    from quakespec_catalog.cli.pair import aligned_pair
    from quakespec_catalog.cli.record_files import address_of
    from quakespec_catalog.config.periods import period_grid

    settings = reading.section(
        "spectra", periods=periods, damping=damping, method=method, interpolation=interpolation
    )
    outputs = OutputFiles("rotd", [reading.config, *(address_of(path).file for path in files)], out, plot)
    horizontals = [one for one in load_together(files, reading) if one.record.orientation != "vertical"]
    names = listing(f"{one.record.source} {one.record.component}".strip() for one in horizontals)
    if len(horizontals) != 2:
        raise UsageError(f"RotD needs two horizontal components, but there are {len(horizontals)}: {names}")
    (first, second), dt = aligned_pair(horizontals, names)[0], horizontals[0].record.dt

    def block(grid: "Floats", ratio: float) -> dict[str, Any]:
        with wrong_values_are_usage_errors():
            found = rotated.rotd(first, second, dt, grid, ratio, **settings.options)
        columns = {f"rotd{rank}_m_s2": getattr(found, f"rotd{rank}") for rank in (0, 50, 100)}
        columns |= {f"angle{rank}_deg": getattr(found, f"angle{rank}") for rank in (0, 50, 100)}
        columns |= {f"rotd{rank}_g": getattr(found, f"rotd{rank}") / G for rank in (0, 50, 100)}
        return {"damping": ratio, "period_s": grid} | columns

    grid = period_grid(settings.periods)
    outputs.table(block(grid, ratio) for ratio in settings.damping)
    if plot:
        from quakespec_catalog.report.figures.record_spectra import rotd_figure

        drawn = grid if "periods" in settings.model_fields_set else wide_periods()
        shortest, longest = zip(*(one.usable for one in horizontals), strict=True)
        blocks = [block(drawn, ratio) for ratio in settings.damping]
        outputs.picture(lambda: rotd_figure(names, blocks, (max(shortest), min(longest))))
