"""Checks for faults in one channel. Each gives a sentence about what it found, or None.

They take finite samples in m/s² and a step in s, and change nothing. Each first makes a cheap test that
nearly every sound record passes, and only then looks closely.
"""

import math

import numpy as np

from quakespec.arrays import Floats
from quakespec.motion.pads import without_pads
from quakespec.units import G

# The strongest earthquake motion on record is about 4 g (IWTH25, Iwate-Miyagi, 2008).
_IMPOSSIBLE_PGA, _HIGH_PGA, _LOW_PGA = 10.0 * G, 2.5 * G, 1e-6 * G
_PEAK_TOLERANCE = 0.02
_LONGEST_STEP_S = 0.1
_SPIKE_WIDTH, _SPIKE_SURROUNDINGS, _SPIKE_RATIO = 3, 32, 3.5
_GAP_SAMPLES, _GAP_S, _GAP_SURROUNDINGS = 10, 0.05, 20
_MOST_LOOKS, _MOST_EQUAL_JUMPS = 8, 30
_END_VELOCITY_SHARE = 0.25
_OFFSET_SHARE, _DRIFT_SHARE, _SHORTEST_BASELINE_S = 0.01, 0.04, 2.0


def sample_faults(acc: Floats, dt: float) -> dict[str, str]:
    """The faults that no processing removes, each by the name of its flag."""
    low, high = float(acc.min()), float(acc.max())
    pga = max(high, -low)
    if pga == 0.0:
        return {"dead": "every sample is zero"}
    found = unit_faults(pga)
    if dt > _LONGEST_STEP_S:
        found["suspect_step"] = (
            f"a time step of {dt:g} s is too long for an accelerogram; give it in s, as 0.02 for 20 ms "
            "or 50 Hz"
        )
    if low == high:
        return found | {"constant": f"every sample is {high:.4g} m/s2"}
    steps = acc[1:] - acc[:-1]
    looks = {
        "clipped": _clipping(acc, dt, low, high),
        "spike": _spike(steps, dt, high - low),
        "gaps": _gaps(acc, steps, dt, low, high),
    }
    return found | {name: reason for name, reason in looks.items() if reason}


def baseline_faults(acc: Floats, dt: float) -> dict[str, str]:
    """An `offset` (`one_sided` at its worst) or a `drift`, from a straight line fitted to the record.

    The fit is weighted by a bell, which keeps the shaking itself from leaking into the line.
    """
    samples = acc[without_pads(acc)]
    count = len(samples)
    low, high = float(samples.min()), float(samples.max())
    if count < 20 or count * dt < _SHORTEST_BASELINE_S or low == high:
        return {}
    x = np.arange(1.0 - count, count, 2.0) * (1.0 / count)
    weighted = np.square(1.0 - x * x) * samples
    # Over -1 < x < 1 the bell's mean is 8/15, and that of the bell times x² is 8/105.
    level, rise = float(weighted.sum()) * 15 / 8 / count, 2.0 * float(weighted @ x) * 105 / 8 / count
    peak = max(high - level, level - low)
    if abs(level) <= _OFFSET_SHARE * peak and abs(rise) <= _DRIFT_SHARE * peak:
        return {}
    chance = 5.0 * float(samples.std()) / math.sqrt(count)  # what white noise can reach
    found = {}
    if abs(level) > max(_OFFSET_SHARE * peak, chance):
        found["offset"] = (
            f"the baseline lies at {level:.3g} m/s2, and the motion about it peaks at {peak:.3g}"
        )
        if low > 0.0 or high < 0.0:
            found["one_sided"] = "its offset is so large that it never crosses zero, so remove its mean"
    if abs(rise) > max(_DRIFT_SHARE * peak, 5.0 * chance):
        found["drift"] = f"the baseline moves by {rise:.3g} m/s2 over the record, whose peak is {peak:.3g}"
    return found


def end_velocity_fault(acc: Floats, dt: float) -> str | None:
    """Whether the ground is left moving, as a small offset leaves it. Displacements then grow without end."""
    velocity = np.cumsum(acc) * dt
    tail = max(len(acc) // 10, round(_SHORTEST_BASELINE_S / dt))
    end, peak = float(velocity[-tail:].mean()), float(np.abs(velocity).max())
    if len(acc) < 2 * tail or abs(end) <= _END_VELOCITY_SHARE * peak:
        return None
    return (
        f"its velocity ends at {end:.3g} m/s, {abs(end) / peak:.0%} of its peak, where the ground should be "
        "at rest, so its baseline is off, and its PGD and long periods are not to be trusted"
    )


def peak_mismatch(acc: Floats, stated: float, resolution: float) -> str | None:
    """Whether a header's peak, rounded to `resolution`, fits the samples neither with nor without a mean."""
    low, high, mean = float(acc.min()), float(acc.max()), float(acc.mean())
    peaks = max(high, -low), max(high - mean, mean - low)
    if any(abs(peak - abs(stated)) <= resolution + _PEAK_TOLERANCE * peak for peak in peaks):
        return None
    return f"the header gives a peak of {abs(stated):.4g} m/s2, but the samples reach {peaks[0]:.4g}"


def unit_faults(pga: float) -> dict[str, str]:
    """By the name of its flag, a PGA (m/s²) that suggests a wrong unit."""
    said = f"a PGA of {pga / G:.3g} g"
    if pga > _IMPOSSIBLE_PGA:
        return {"impossible_pga": f"{said} is beyond any earthquake, so check the unit"}
    if pga > _HIGH_PGA:
        return {"suspect_unit": f"{said} has seldom been recorded, so check the unit"}
    if pga < _LOW_PGA:
        return {"suspect_unit": f"{said} is below an accelerometer's noise, so check the unit"}
    return {}


def _clipping(acc: Floats, dt: float, low: float, high: float) -> str | None:
    """A flat top that the signal runs into too steeply for a rounded peak."""
    reach = (high - low) / 2.0
    at_top, at_bottom = acc >= high - 1e-4 * reach, acc <= low + 1e-4 * reach
    counts = np.count_nonzero(at_top), np.count_nonzero(at_bottom)
    if max(counts) < 3:
        return None
    for on_rail, sign, rail in ((at_top, 1.0, high), (at_bottom, -1.0, low)):
        starts, ends = _runs(on_rail)
        # One pair of equal samples can straddle a peak by chance.
        shortest = 2 if np.count_nonzero(on_rail) > 3 or high == -low else 3
        flat = (ends - starts >= shortest) & (starts > 0) & (ends < len(acc))
        if rail == 0.0 or not flat.any():
            continue
        starts, ends = starts[flat], ends[flat]
        drop = np.maximum(sign * (rail - acc[starts - 1]), sign * (rail - acc[ends])).max()
        levels = np.unique(sign * acc[~(at_top | at_bottom)])
        if drop < 0.01 * reach or len(levels) < 4:
            continue
        flanks = (sign * acc[1:] > sign * rail - reach / 2.0) & ~on_rail[1:]
        if np.count_nonzero(flanks & (acc[1:] == acc[:-1])) > 0.25 * np.count_nonzero(flanks):
            continue  # flat stretches are everywhere, as in a weak record that was digitised from film
        # Rounding flattens a smooth peak too, but then the next sample is only a few levels down.
        steep = drop > 10.0 * np.diff(levels[-12:]).min()
        if steep or (on_rail.mean() > 0.05 and (ends - starts).max() >= 3 and len(levels) > 8):
            return f"{on_rail.sum()} samples lie flat at {rail:.4g} m/s2, from {starts[0] * dt:.6g} s"
    return None


def _spike(steps: Floats, dt: float, span: float) -> str | None:
    """A jump and its return within a few samples, both far larger than any step around them."""
    sizes, width, around = np.abs(steps), _SPIKE_WIDTH, _SPIKE_SURROUNDINGS
    if len(sizes) < around:
        return None
    tallest = np.maximum.reduceat(sizes, np.arange(0, len(sizes), around // 2))
    beside = np.concatenate(([0.0, 0.0], tallest, [0.0, 0.0]))
    calm = np.maximum(beside[:-4], beside[4:])  # two blocks away, as a spike can straddle two
    (blocks,) = (tallest > np.maximum(2.5 * calm, 0.15 * span)).nonzero()
    for block in blocks[np.argsort(-tallest[blocks])[:_MOST_LOOKS]].tolist():
        first = block * (around // 2)
        at = first + int(sizes[first : first + around // 2].argmax())
        start, end = max(at - width, 0), at + width + 1
        others = np.concatenate((sizes[max(start - around, 0) : start], sizes[end : end + around])).max()
        up, down = start + int(steps[start:end].argmax()), start + int(steps[start:end].argmin())
        height, tip = min(steps[up], -steps[down]), min(up, down) + 1
        if at in (0, len(steps) - 1) and sizes[at] > 0.5 * span:  # an end sample has only one side
            height, tip = sizes[at], at and at + 1
        # In a weak record, rounding makes lone jumps too: the finest there are, or many of one size.
        if (
            height > max(_SPIKE_RATIO * others, 10.0 * _finest(sizes))
            and np.count_nonzero(np.abs(sizes - height) < 0.05 * height) < _MOST_EQUAL_JUMPS
        ):
            return f"a lone jump of {height:.4g} m/s2 at {tip * dt:.6g} s"
    return None


def _gaps(acc: Floats, steps: Floats, dt: float, low: float, high: float) -> str | None:
    """A stretch of one value, with lively motion on both sides. A weak record's rounding is not lively."""
    still = steps == 0.0
    least = max(_GAP_SAMPLES, round(_GAP_S / dt)) - 1
    if np.count_nonzero(still) < least:
        return None
    starts, ends = _runs(still)
    inside = (
        (ends - starts >= least) & (starts >= _GAP_SURROUNDINGS) & (ends <= len(steps) - _GAP_SURROUNDINGS)
    )
    inside &= (acc[starts] > low) & (acc[starts] < high) | (acc[starts] == 0.0)  # else it is clipping
    firsts, lengths, finest = starts, ends - starts, _finest(np.abs(steps))
    starts, ends = starts[inside], ends[inside]
    for run in np.argsort(starts - ends, kind="stable")[:_MOST_LOOKS].tolist():
        start, end = int(starts[run]), int(ends[run])
        sides = steps[start - _GAP_SURROUNDINGS : start], steps[end : end + _GAP_SURROUNDINGS]
        resolved = all(np.count_nonzero(side) >= 0.9 * len(side) for side in sides)
        lively = resolved and min(np.median(np.abs(side)) for side in sides) > 6.0 * finest
        # Where rounding leaves flat stretches all around, a gap must dwarf them.
        near = np.sort(lengths[(firsts >= start - 2 * (end - start)) & (firsts < end + 2 * (end - start))])
        dwarfs = len(near) > 1 and end - start > 6 * max(near[-2], 4)
        if lively or (dwarfs and min(np.ptp(np.cumsum(side)) for side in sides) > 2.5 * finest):
            return f"the samples stay at {acc[start]:.4g} m/s2 from {start * dt:.6g} to {end * dt:.6g} s"
    return None


def _finest(sizes: Floats) -> float:
    return float(sizes[sizes > 0.0].min())


def _runs(marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first index of each run of True, and the index after its last."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2]
