from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from quakespec_catalog.cli import options
from quakespec_catalog.cli.code_option import CodeFlag, with_code


def run(
    source: Annotated[Path, Argument(metavar="SOURCE", help="A folder of accelerograms, or one file.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the catalogue and the report.")],
    config: options.Config = None,
    metadata: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table with a `file` column. A metadata.csv is found by itself."),
    ] = None,
    code: CodeFlag = None,
    group_by: options.GroupBy = None,
    select: options.Select = None,
    component: options.Component = None,
    normalise: options.Normalise = None,
    dt: options.Step = None,
    units: options.Units = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    method: options.Method = None,
    interpolation: options.Interpolation = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    strict: Annotated[
        bool | None, Option("--strict", help="Exit with status 1 if any file is rejected.")
    ] = None,
) -> None:
    """From a folder of records to regional spectra and a report.

    A second run into the same folder computes only what has changed.
    """
    from quakespec_catalog.cli.batch import run_batch
    from quakespec_catalog.config.loading import load, with_flags
    from quakespec_catalog.config.study import Study
    from quakespec_catalog.pipeline import run as pipeline
    from quakespec_catalog.pipeline.scan import require_source
    from quakespec_catalog.store.manifest import has_store

    flags = {
        "read.metadata": metadata,
        "read.dt": dt,
        "read.units": units,
        "spectra.periods": periods,
        "spectra.damping": damping,
        "spectra.method": method,
        "spectra.interpolation": interpolation,
        "statistics.group_by": group_by,
        "statistics.select": select,
        "statistics.component": component,
        "statistics.normalise": normalise,
        "run.jobs": jobs,
        "run.scheduler": scheduler,
        "run.strict": strict,
    }
    study = with_code(with_flags(load(Study, config) if config else Study(), flags), code)
    if not has_store(
        out
    ):  # a mistyped path should leave no folder behind; a nightly failure should be recorded
        require_source(source, out)
    run_batch("run", out, study, lambda job: pipeline.run(job, source))
