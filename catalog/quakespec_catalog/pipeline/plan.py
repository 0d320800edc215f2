"""What a study asks to have stored, and the tables that are made from it."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from quakespec_catalog.config.study import Study
from quakespec_catalog.pipeline.job import Job
from quakespec_catalog.pipeline.series import inelastic_series, linear_series, rotated_ground_series
from quakespec_catalog.pipeline.statistics import inelastic_table, sample_reader, statistics_table
from quakespec_catalog.store.manifest import Series
from quakespec_catalog.store.samples import GROUND_PEAKS, ROTATED, SINGLE, psa_source, samples
from quakespec_catalog.store.spectra import INELASTIC_KINDS


@dataclass(frozen=True)
class Plan:
    groups: list[str]
    samples: pd.DataFrame
    wanted: list[tuple[Series, dict[str, str]]]
    """Each series, with its motions and a record's id for each."""

    def series(self, *kinds: str) -> list[Series]:
        return [series for series, _ in self.wanted if series.kind in kinds]


def make_plan(records: pd.DataFrame, study: Study) -> Plan:
    """Every qualified record has its own spectra, whatever the selection and the component."""
    chosen = samples(records, study.statistics.component)
    qualified = records.loc[records["qualified"], ["waveform_id", "record_id"]]
    singles = dict(zip(qualified["waveform_id"].tolist(), qualified["record_id"].tolist(), strict=True))
    of_singles = [*linear_series("elastic", study.spectra), *inelastic_series(study.inelastic)]
    wanted = [(series, singles) for series in of_singles]
    if study.statistics.component in ROTATED:
        pairs = dict(zip(chosen["motion"].tolist(), chosen["name"].tolist(), strict=True))
        wanted += [
            (series, pairs) for series in (*linear_series("rotated", study.spectra), rotated_ground_series())
        ]
    return Plan(sorted(records["group"].dropna().unique()), chosen, wanted)


def result_tables(job: Job, plan: Plan, records: pd.DataFrame) -> dict[str, pa.Table]:
    component, chosen = job.study.statistics.component, plan.samples
    for series in plan.series("rotated-ground"):
        reader = sample_reader(job, series, chosen)
        chosen = chosen.assign(**{peak: reader.read(f"{component}_{peak}", 0, 1)[0] for peak in GROUND_PEAKS})
    kind, column = psa_source(component)
    tables = {"statistics": statistics_table(job, chosen, plan.groups, plan.series(kind), column)}
    if inelastic := plan.series(*INELASTIC_KINDS):  # these do not combine or rotate: each component counts
        singles = samples(records, component if component in SINGLE else "horizontal")
        tables["inelastic_statistics"] = inelastic_table(job, singles, plan.groups, inelastic)
    return tables
