"""Link the two horizontal components of each instrument, for the components that need both."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from quakespec_catalog.errors import listing
from quakespec_catalog.store.samples import ROTATED, SINGLE, counted

_SQUARE_WITHIN_DEGREES = 5.0
# Two files of one instrument that start further apart than half a record are different triggers.
_LEAST_OVERLAP = 0.5


def pair_up(records: pd.DataFrame, component: str) -> tuple[pd.DataFrame, list[str]]:
    """`records` with `partner`, `lag` (samples by which it starts after its partner) and `unpaired` (why)."""
    partners, reasons = np.full((2, len(records)), None, dtype=object)
    lags = np.zeros(len(records), np.int64)
    if component not in SINGLE:
        rows = counted(records.reset_index(drop=True), component)
        names = ["record_id", "instrument", "format", "group", "dt_s", "npts", "azimuth_deg", "start_time"]
        instruments = defaultdict(list)
        for row in rows.reindex(columns=names).itertuples():
            instruments[(row.instrument, row.format) if pd.notna(row.instrument) else row.Index].append(row)
        for members in instruments.values():
            at = [member.Index for member in members]
            if reason := _obstacle(members, component):
                reasons[at] = reason
            else:
                partners[at] = members[1].record_id, members[0].record_id
                lags[at] = max(0, -_lag(*members)), max(0, _lag(*members))
    paired = records.assign(partner=partners, lag=lags, unpaired=reasons)
    warnings = [
        f"{len(ids)} records are left out of {component}, as {reason}: {listing(ids)}"
        for reason, ids in paired.groupby("unpaired")["record_id"]
    ]
    return paired, warnings


def _obstacle(members: list[Any], component: str) -> str | None:
    if pd.isna(members[0].instrument):
        return "nothing links them to a partner (give them an `instrument` in the metadata table)"
    if len(members) == 1:
        return "their instrument has no other horizontal that is qualified and selected"
    if len(members) > 2:
        return "their instrument has over two that may be horizontal (give `orientation` in the metadata)"
    first, second = members
    if first.group != second.group:
        return "their partner is in another group"
    if abs((first.azimuth_deg - second.azimuth_deg) % 180.0 - 90.0) > _SQUARE_WITHIN_DEGREES:
        return "their partner is not at right angles to them"
    if component in ROTATED and not math.isclose(first.dt_s, second.dt_s, rel_tol=1e-9):
        return "their partner has another time step"
    if abs(_lag(first, second)) > (1.0 - _LEAST_OVERLAP) * max(first.npts, second.npts):
        return "their partner was recorded at another time"
    return None


def _lag(first: Any, second: Any) -> int:
    if pd.isna(first.start_time) or pd.isna(second.start_time):
        return 0
    return round((second.start_time - first.start_time).total_seconds() / first.dt_s)
