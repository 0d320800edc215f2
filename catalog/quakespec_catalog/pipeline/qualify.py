"""Decide which records count. The others stay in the catalogue, with their reasons."""

import numpy as np
import pandas as pd

from quakespec.units import acceleration_factor, split_quantity
from quakespec_catalog.config.study import Study
from quakespec_catalog.formats.record import Flag
from quakespec_catalog.pipeline.flags import flags_in, has_flag, with_last_flag
from quakespec_catalog.pipeline.keeping import kept_copies

DUPLICATE = "duplicate"


def qualify(records: pd.DataFrame, study: Study) -> pd.DataFrame:
    """`records` with the columns `qualified`, `reason` and `duplicate_of`, in place of earlier ones."""
    rules = study.qualify
    records = with_last_flag(records, DUPLICATE, {})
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
    flagged = np.flatnonzero(has_flag(records["flags"], rules.disqualify))
    for row, flags in zip(flagged, flags_in(records.iloc[flagged]), strict=True):
        reasons[row] += "".join(_said(flag) for flag in flags if flag.name in rules.disqualify)

    kept = kept_copies(records, sound=reasons == "")
    repeats = {row: f"the same recording as {kept[row]}" for row in np.flatnonzero(pd.notna(kept)).tolist()}
    if DUPLICATE in rules.disqualify:
        for repeat, reason in repeats.items():
            reasons[repeat] += _said(Flag(DUPLICATE, reason))
    return with_last_flag(records, DUPLICATE, repeats).assign(
        duplicate_of=kept, qualified=reasons == "", reason=[reason[2:] for reason in reasons]
    )


def _said(flag: Flag) -> str:
    return f"; {flag.name}: {flag.reason}"
