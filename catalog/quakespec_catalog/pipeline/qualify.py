"""Decide which records count. The others stay in the catalogue, with their reasons."""

import numpy as np
import pandas as pd

from quakespec.units import acceleration_factor, split_quantity
from quakespec_catalog.config.study import Study


def qualify(records: pd.DataFrame, study: Study) -> pd.DataFrame:
    """`records` with the columns `qualified` and `reason`."""
    rules = study.qualify
    reasons = np.full(len(records), "", dtype=object)
    thresholds = [
        ("PGA", "pga_m_s2", *split_quantity(rules.min_pga)),
        ("RMS", "rms_m_s2", *split_quantity(rules.min_rms)),
        ("RMS-bracketed duration", "duration_rms_s", rules.min_duration_rms_s, "s"),
        ("bracketed duration", "duration_bracketed_s", rules.min_duration_bracketed_s, "s"),
    ]
    for label, column, least, unit in thresholds:
        values = records[column].to_numpy() / (1.0 if unit == "s" else acceleration_factor(unit))
        # A record at exactly the threshold passes, whatever unit it was converted from.
        for row in np.flatnonzero(values < least * (1.0 - 1e-12)):
            reasons[row] += f"; {label} {values[row]:.4g} {unit} is below {least:g} {unit}"
    return records.assign(qualified=reasons == "", reason=[reason[2:] for reason in reasons])
