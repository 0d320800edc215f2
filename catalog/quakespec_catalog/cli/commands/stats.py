from pathlib import Path
from typing import Annotated

from typer import Argument

from quakespec_catalog.cli import options
from quakespec_catalog.cli.code_option import CodeFlag, with_code


def stats(
    directory: Annotated[Path, Argument(metavar="DIR", help="The --out folder of a run.")],
    config: options.Config = None,
    code: CodeFlag = None,
    group_by: options.GroupBy = None,
    select: options.Select = None,
    component: options.Component = None,
    normalise: options.Normalise = None,
    periods: options.Periods = None,
    damping: options.Dampings = None,
    method: options.Method = None,
    interpolation: options.Interpolation = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Regroup, select or compare again, from the store alone.

    It needs no source file. It starts from the settings of the last `run`, and replaces the tables and the
    report in DIR.
    """
    from quakespec_catalog.cli.batch import run_batch
    from quakespec_catalog.config.loading import with_flags
    from quakespec_catalog.pipeline.run import regroup
    from quakespec_catalog.pipeline.stored_study import study_for_regrouping

    flags = {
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
    }
    study = with_code(with_flags(study_for_regrouping(directory, config), flags), code)
    run_batch("stats", directory, study, regroup)
