"""The two horizontals that a command was given, on one clock."""

from quakespec.arrays import Floats
from quakespec.motion.accelerogram import Accelerogram, aligned
from quakespec_catalog.cli.channels import Channel
from quakespec_catalog.errors import UsageError
from quakespec_catalog.pipeline.select.pairing import Member, mismatch, waveform_lag_s


def aligned_pair(pair: list[Channel], names: str) -> tuple[list[Floats], float]:
    """Their samples, and the time (s) of the first of those from the first that was recorded."""
    first, second = map(_member, pair)
    if reason := mismatch(first, second, same_step=True):
        raise UsageError(f"{names} are not a pair: {reason}")
    lag = round(waveform_lag_s(first, second) / first.dt_s)
    both = aligned([Accelerogram(one.record.acc, one.record.dt) for one in pair], lag)
    lead = min(pair[0].pad + max(-lag, 0), pair[1].pad + max(lag, 0))
    return [one.acc for one in both], -lead * first.dt_s


def _member(channel: Channel) -> Member:
    record, pad = channel.record, channel.pad
    return Member(
        record.dt, len(record.acc) - 2 * pad, record.azimuth_deg, record.start_time, pad * record.dt
    )
