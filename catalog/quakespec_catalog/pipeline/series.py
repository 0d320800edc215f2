"""The kinds of spectra that a run stores, and how a worker computes a batch of them."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quakespec.arrays import Floats
from quakespec.motion.accelerogram import Accelerogram
from quakespec.spectra.elastic import response_spectrum
from quakespec_catalog.config.periods import period_grid
from quakespec_catalog.config.spectra import Spectra
from quakespec_catalog.errors import UsageError
from quakespec_catalog.pipeline.revision import revision
from quakespec_catalog.store.manifest import Part, Series
from quakespec_catalog.store.spectra import Ordinates, write_spectra
from quakespec_catalog.store.waveforms import Place, WaveformReader


def spectra_revision() -> str:
    return revision("quakespec/kernels", "quakespec/spectra", "quakespec_catalog/pipeline/series")


def elastic_series(settings: Spectra) -> list[Series]:
    options = settings.model_dump(include={"method", "beta", "gamma"}, exclude_none=True)
    periods = period_grid(settings.periods).tolist()
    return [
        Series("elastic", damping, periods, options, spectra_revision())
        for damping in sorted(set(settings.damping))
    ]


@dataclass(frozen=True)
class Batch:
    directory: Path
    series: Series
    motions: dict[str, str]
    """Each with the id of a record that has it, for messages."""
    places: dict[str, Place]


def compute_batch(batch: Batch) -> Part:
    reader, series = WaveformReader(batch.directory, batch.places), batch.series
    periods = np.array(series.periods)
    columns: dict[str, Ordinates] = defaultdict(
        lambda: np.empty((len(batch.motions), len(periods)), np.float32)
    )
    for row, (motion, record_id) in enumerate(batch.motions.items()):
        try:
            found = _KINDS[series.kind]([reader[name] for name in motion.split("+")], periods, series)
        except ValueError as error:
            raise UsageError(f"the spectrum settings do not suit {record_id}: {error}") from None
        for name, values in found.items():
            columns[name][row] = values
    return write_spectra(
        batch.directory, series, list(batch.motions), {name: rows.T for name, rows in columns.items()}
    )


def _elastic(waveforms: list[Accelerogram], periods: Floats, series: Series) -> dict[str, Floats]:
    return {
        "psa_m_s2": response_spectrum(*waveforms[0], periods, series.damping, threads=1, **series.options).psa
    }


_KINDS = {"elastic": _elastic}
