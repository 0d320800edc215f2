"""The spectra that enter a group's statistics, given the choice of component."""

import pandas as pd

from quakespec_catalog.config.statistics import Statistics

_COLUMNS = ["group", "event", "pga_m_s2", "pgv_m_s", "pgd_m", "usable_period_s"]


def samples(records: pd.DataFrame, settings: Statistics) -> pd.DataFrame:
    """One row per spectrum, with its `motion`. Verticals and horizontals never mix.

    The order depends on content alone, so that sums come out the same however the files are named.
    """
    vertical = (records["orientation"] == "vertical") == (settings.component == "vertical")
    counted = records.loc[
        records["qualified"] & records["group"].notna() & vertical, [*_COLUMNS, "waveform_id"]
    ]
    return counted.rename(columns={"waveform_id": "motion"}).sort_values(["group", "event", "motion"])
