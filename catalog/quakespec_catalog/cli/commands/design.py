from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.code_option import CodeFlag, chosen_code
from quakespec_catalog.cli.failures import wrong_values_are_usage_errors
from quakespec_catalog.cli.terminal import say, say_table
from quakespec_catalog.errors import UsageError


def design(
    words: Annotated[
        list[str] | None, Argument(metavar="[NAME KEY=VALUE...]", help="The same as --code, without quotes.")
    ] = None,
    code: CodeFlag = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take the code from a study's config.")
    ] = None,
    group: Annotated[str | None, Option(metavar="NAME", help="With --config, whose code to take.")] = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")] = None,
    etabs: Annotated[
        Path | None, Option(metavar="FILE", help="Write period and g as text for ETABS, SAP2000 or STAAD.")
    ] = None,
) -> None:
    """A code's design spectrum, as a table or a plot.

    \b
    The spectra, with their optional keys in brackets:
      is1893 zone=IV soil=II  [edition=2016 importance=1 reduction=1
                              curve=modal vertical=false floor=true extend=false]
      eurocode8 ag=0.25g ground=C  [spectrum_type=1 q=4 vertical=false extend=false]
      asce7 sds=1g sd1=0.6g tl=8
      newmark-hall pga=0.5g pgv=61cm/s pgd=46cm  [percentile=84.1 ductility=1]
      target.csv units=g  [damping=0.05 interpolation=log-log vertical=false]

    A period or a damping that the code does not cover is an error.
    """
    import pandas as pd

    from quakespec.units import G
    from quakespec_catalog.report.export.stored import code_periods, write_spectrum_text
    from quakespec_catalog.report.tables import write_csv

    text = " ".join([*([code] if code else []), *(words or [])]) or None
    spectrum, dampings = chosen_code(text, config, group), list(dict.fromkeys(damping or []))
    dampings = dampings or [getattr(spectrum, "damping", 0.05)]
    if etabs and len(dampings) > 1:
        raise UsageError("--etabs writes one spectrum; give one --damping")
    with wrong_values_are_usage_errors():
        grid = code_periods(spectrum, dampings[0], periods)
        spectra = {ratio: spectrum.psa(grid, ratio) for ratio in dampings}
    table = pd.concat(
        pd.DataFrame({"damping": ratio, "period_s": grid, "psa_m_s2": psa, "psa_g": psa / G})
        for ratio, psa in spectra.items()
    )
    say(spectrum.title)
    if plot:
        from quakespec_catalog.report.figures.single import design_figure
        from quakespec_catalog.report.figures.style import house_style, save_figure

        with house_style():
            save_figure(design_figure(spectrum.title, grid, spectra), plot)
        say(f"Wrote {plot}.")
    if etabs:
        say(f"Wrote {write_spectrum_text(etabs, grid, spectra[dampings[0]])}")
    if out:
        write_csv(table, out)
        say(f"Wrote {out}.")
    if not (plot or etabs or out):
        say_table(list(table.columns), table.itertuples(index=False))
