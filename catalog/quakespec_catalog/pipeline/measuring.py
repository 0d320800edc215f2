"""A worker's share of the ingest: read a batch of files, measure each component, write the parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from quakespec.motion.accelerogram import Accelerogram
from quakespec.motion.measures import intensity_measures
from quakespec.units import parse_acceleration
from quakespec_catalog.config.study import Study
from quakespec_catalog.errors import SideFileError, UserError
from quakespec_catalog.formats.record import HEADER_FIELDS, Record
from quakespec_catalog.formats.registry import Outcome, read_outcomes
from quakespec_catalog.formats.settle import Given
from quakespec_catalog.store.manifest import Part
from quakespec_catalog.store.parts import write_table
from quakespec_catalog.store.schema import INDEX, READ, REJECTED, SKIPPED
from quakespec_catalog.store.waveforms import waveform_id, write_waveforms

Row = dict[str, Any]


class FileTask(NamedTuple):
    name: str
    path: str
    given: Given
    stamp: str | None


@dataclass(frozen=True)
class Batch:
    directory: Path
    root: Path
    study: Study
    files: list[FileTask]


def measuring_settings(study: Study) -> dict[str, Any]:
    """Every setting that `ingest_batch` uses. A change to one has the files read again."""
    return {"bracket_threshold": parse_acceleration(study.qualify.bracket_threshold)}


def ingest_batch(batch: Batch) -> list[Part]:
    rows: list[Row] = []

    def waveforms() -> Iterator[tuple[str, Accelerogram]]:
        for file in batch.files:
            for row, waveform in _file_rows(file, batch.study):
                rows.append(row | {"file": file.name, "stamp": file.stamp})
                if waveform:
                    yield row["waveform_id"], waveform

    waveform_part = write_waveforms(batch.directory, waveforms())
    if not batch.root.is_dir() or not any(batch.root.iterdir()):
        raise UserError(f"{batch.root} has gone, or a worker cannot see it; check that its disk is mounted")
    return [waveform_part, write_table(batch.directory, "index", pa.Table.from_pylist(rows, INDEX))]


def _file_rows(file: FileTask, study: Study) -> Iterator[tuple[Row, Accelerogram | None]]:
    try:
        for outcome in read_outcomes(Path(file.path), file.name, file.given):
            yield from _outcome_rows(outcome, study)
    except Exception as error:  # a fault of ours on one file must not end the batch
        reason = (
            f"quakespec failed on it ({type(error).__name__}: {error}); please report this, with the file"
        )
        yield {"source": file.name, "status": REJECTED, "reason": reason}, None


def _outcome_rows(outcome: Outcome, study: Study) -> list[tuple[Row, Accelerogram | None]]:
    if outcome.error:
        status = SKIPPED if isinstance(outcome.error, SideFileError) else REJECTED
        return [({"source": outcome.source, "status": status, "reason": str(outcome.error)}, None)]
    several = len(outcome.records) > 1
    return [
        _measure(record, f"{record.source}#{number}" if several else record.source, study)
        for number, record in enumerate(outcome.records, 1)
    ]


def _measure(record: Record, record_id: str, study: Study) -> tuple[Row, Accelerogram]:
    waveform = Accelerogram(record.acc, record.dt)
    row = {name: getattr(record, name) for name in HEADER_FIELDS}
    row |= vars(intensity_measures(*waveform, parse_acceleration(study.qualify.bracket_threshold)))
    row |= {
        "status": READ,
        "record_id": record_id,
        "source": record.source,
        "format": record.format,
        "npts": len(record.acc),
        "dt_s": record.dt,
        "flags": ",".join(flag.name for flag in record.flags),
        "flag_reasons": "; ".join(flag.reason for flag in record.flags),
        "waveform_id": waveform_id(waveform),
    }
    return row, waveform
