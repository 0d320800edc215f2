"""The files that a job leaves beside the store. All are made aside, then moved into place together."""

import shutil

from quakespec_catalog.pipeline.job import Job
from quakespec_catalog.report.tables import write_csv
from quakespec_catalog.store.catalog import Catalog
from quakespec_catalog.store.outputs import HISTORY, SUMMARY, install_outputs, outputs_are_current
from quakespec_catalog.store.parts import part_path, read_table

REJECTED_FILES = "rejected.csv"
# Claimed before any work is done, so that a clash with someone's file shows at once.
USUAL_OUTPUTS = (
    "records.parquet",
    "statistics.parquet",
    "statistics.csv",
    REJECTED_FILES,
    "skipped.csv",
    "report.html",
    SUMMARY,
    HISTORY,
)


def write_outputs(job: Job, catalog: Catalog) -> None:
    store = job.store
    if outputs_are_current(store):
        return
    assert store.manifest.publication is not None
    staged = store.scratch / "outputs"
    staged.mkdir()
    with job.progress.stage("tables"):
        for name, part in store.manifest.publication.tables.items():
            if name != "unread":
                shutil.copyfile(part_path(store.directory, part), staged / f"{name}.parquet")
            if name not in ("unread", "records"):
                write_csv(read_table(store.directory, part), staged / f"{name}.csv")
        write_csv(catalog.rejected, staged / REJECTED_FILES)
        write_csv(catalog.skipped, staged / "skipped.csv")
    with job.progress.stage("report"):
        from quakespec_catalog.report.page import write_report  # Matplotlib is slow to load

        write_report(job, catalog, staged)
    install_outputs(store, staged)
