"""What `run`, `stats` and `demo` share: lock the store, do the job, write the outputs, tell how it went."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from quakespec_catalog.cli.bars import progress_for_terminal
from quakespec_catalog.cli.closing import say_results, say_unread
from quakespec_catalog.cli.failures import explain
from quakespec_catalog.config.study import Study
from quakespec_catalog.errors import UserError
from quakespec_catalog.pipeline.job import Job, start_job
from quakespec_catalog.pipeline.run import NothingReadError
from quakespec_catalog.report.outputs import REJECTED_FILES, USUAL_OUTPUTS, write_outputs
from quakespec_catalog.report.summary import Summary, first_rejections, record_end, record_start, results
from quakespec_catalog.report.tables import csv_bytes
from quakespec_catalog.store.catalog import Catalog
from quakespec_catalog.store.outputs import require_free, write_output
from quakespec_catalog.store.schema import REJECTED
from quakespec_catalog.store.writer import Store, open_store


def run_batch(command: str, out: Path, study: Study, work: Callable[[Job], None]) -> None:
    with open_store(out) as store:
        require_free(store, USUAL_OUTPUTS)
        started = record_start(store, command)
        found: Summary = {}
        try:
            with start_job(store, study, progress_for_terminal()) as job:
                work(job)
                catalog = Catalog(out)
                write_outputs(job, catalog)
            found = results(job, catalog)
            say_results(found, catalog, out)
            if study.run.strict and found["rejected"]:
                raise UserError(f"{found['rejected']} of the files were rejected, and the run is strict")
        except BaseException as error:
            with suppress(OSError):  # the disk may be full, and the first error is the one to show
                store.sweep()
                if isinstance(error, NothingReadError):
                    found = _nothing_read(store, error)
                record_end(store, started, found, *explain(error))
            raise
        record_end(store, started, found, None, 0)


def _nothing_read(store: Store, error: NothingReadError) -> Summary:
    unread = error.unread.to_pandas()
    rejected = unread.loc[unread["status"] == REJECTED, ["source", "reason"]]
    say_unread("Rejected", rejected, store.directory / REJECTED_FILES)
    write_output(store, REJECTED_FILES, csv_bytes(rejected))
    found: Summary = {"files": len(rejected), "rejected": len(rejected), "computed": 0, "reused": 0}
    found["first_rejections"] = first_rejections(rejected)
    return found if store.manifest.publication else found | {"records": 0, "qualified": 0}
