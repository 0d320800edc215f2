"""Link the two horizontal components of each instrument, for the components that need both."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quakespec_catalog.errors import listing, plural
from quakespec_catalog.pipeline.describe.triggers import LEAST_OVERLAP, triggers
from quakespec_catalog.store.samples import ROTATED, SINGLE, counted

_SQUARE_WITHIN_DEGREES = 5.0


class Member(NamedTuple):
    """What must fit between the two of a pair. A row of the records table will do as one."""

    dt_s: float
    npts: int
    azimuth_deg: float | None
    start_time: Any
    pad_s: float
    """What our processing has added at each end."""


def pair_up(records: pd.DataFrame, component: str) -> tuple[pd.DataFrame, list[str]]:
    """`records` with `partner`, `lag_samples` (by which it starts after its partner) and `unpaired` (why)."""
    partners, reasons = np.full((2, len(records)), None, dtype=object)
    lags = np.zeros(len(records), np.int64)
    if component not in SINGLE:
        rows = counted(records.reset_index(drop=True))
        names = ["record_id", "instrument", "group", *Member._fields]
        by_trigger = defaultdict(list)
        for trigger, row in zip(
            triggers(rows).tolist(), rows[names].astype(object).itertuples(), strict=True
        ):
            by_trigger[trigger].append(row)
        for members in by_trigger.values():
            if reason := _obstacle(members, component):
                reasons[[member.Index for member in members]] = reason
            else:
                first, second = members
                later = round(waveform_lag_s(first, second) / first.dt_s)
                partners[first.Index], partners[second.Index] = second.record_id, first.record_id
                lags[first.Index], lags[second.Index] = max(0, -later), max(0, later)
    excluded = np.where(pd.notna(reasons), "unpaired", records["excluded"].to_numpy(object))
    paired = records.assign(partner=partners, lag_samples=lags, unpaired=reasons, excluded=excluded)
    warnings = [
        f"{plural(len(ids), 'record')} {'is' if len(ids) == 1 else 'are'} left out of {component}, "
        f"as {reason}: {listing(ids)}"
        for reason, ids in paired.groupby("unpaired")["record_id"]
    ]
    return paired, warnings


def _obstacle(members: list[Any], component: str) -> str | None:
    if pd.isna(members[0].instrument):
        return "nothing links them to a partner (give them an `instrument` in the metadata table)"
    if len(members) == 1:
        return "their instrument has no other horizontal of the same time that is qualified and selected"
    if len(members) > 2:
        return "their instrument has over two that may be horizontal (give `orientation` in the metadata)"
    first, second = members
    if first.group != second.group:
        return "their partner is in another group"
    return mismatch(first, second, same_step=component in ROTATED)


def mismatch(first: Member, second: Member, same_step: bool) -> str | None:
    """Why two horizontals are no pair, if they are not."""
    turn = (
        90.0
        if first.azimuth_deg is None or second.azimuth_deg is None
        else first.azimuth_deg - second.azimuth_deg
    )
    if abs(turn % 180.0 - 90.0) > _SQUARE_WITHIN_DEGREES:
        return "the two are not at right angles"
    if same_step and not math.isclose(first.dt_s, second.dt_s, rel_tol=1e-9):
        return "the two have different time steps"
    if abs(round(_lag_s(first, second) / first.dt_s)) > (1.0 - LEAST_OVERLAP) * max(first.npts, second.npts):
        return "the two were recorded at different times"
    return None


def waveform_lag_s(first: Member, second: Member) -> float:
    """By how much the second waveform starts later. Each starts at its pad, and two filters' pads differ."""
    return _lag_s(first, second) + (first.pad_s - second.pad_s)


def _lag_s(first: Member, second: Member) -> float:
    """Between the first samples that were recorded; 0 unless both times are known."""
    if pd.isna(first.start_time) or pd.isna(second.start_time):
        return 0.0
    return float((second.start_time - first.start_time).total_seconds())
