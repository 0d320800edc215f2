"""On every real test record: each method beside the slow reference, and `peer` beside PEER."""

import sys
from collections import defaultdict

import numpy as np
from joblib import Parallel, delayed

import quakespec as qs
from quakespec.arrays import Floats
from real_records import RECORDS, expected_channels, published_spectra, read_real
from reference import converged_peaks, converged_psa, converged_rotd

DAMPINGS = (0.0, 0.02, 0.05, 0.3)
_PERIODS, _ROTD_PERIODS = 16, 6


def spread(random: np.random.Generator, count: int) -> Floats:
    """One random period from each of `count` equal stretches of log T, from 0.001 to 20 s."""
    return 0.001 * 20_000 ** ((np.arange(count) + random.random(count)) / count)


def errors_of(seed: int, path: str) -> dict[str, list[float]]:
    random, errors = np.random.default_rng(seed), defaultdict(list)
    records = read_real(path)
    for record in records:
        for damping in DAMPINGS:
            periods = spread(random, _PERIODS)
            found = qs.response_spectrum(record.acc, record.dt, periods, damping, threads=1)
            expected = np.transpose(
                [converged_peaks(record.acc, record.dt, period, damping) for period in periods]
            )
            for name, values in zip(("psa", "sv", "sa"), expected, strict=True):
                errors[name] += (getattr(found, name) / values - 1).tolist()
        periods = 10 ** random.uniform(-2.0, 1.0, _PERIODS)
        expected = converged_psa(record.acc, record.dt, periods)
        for method in ("newmark", "nigam-jennings", "peer"):
            psa = qs.response_spectrum(record.acc, record.dt, periods, method=method).psa
            errors[f"{method} (5%, 0.01 to 10 s)"] += (psa / expected - 1).tolist()
    # Any two real components make a hard enough pair: the file's last channel, or the first one shifted.
    acc, dt = records[0].acc, records[0].dt
    other = records[-1].acc if len(records) > 1 and records[-1].dt == dt else np.roll(acc, -len(acc) // 20)
    periods, damping = spread(random, _ROTD_PERIODS), random.choice(DAMPINGS)
    rotated = qs.rotd(acc, other, dt, periods, damping, threads=1)
    peaks = [converged_rotd(acc, other, dt, period, damping) for period in periods]
    for rank in (0, 50, 100):
        errors[f"rotd{rank}"] += (
            getattr(rotated, f"rotd{rank}") / np.percentile(peaks, rank, axis=1) - 1
        ).tolist()
    return errors


def say_published(measure: str) -> None:
    errors = []
    for (paths, damping), (periods, published) in published_spectra(measure).items():
        records = [read_real(path)[0] for path in paths]
        arguments = (*(record.acc for record in records), records[0].dt, periods, damping, "peer")
        found = qs.response_spectrum(*arguments).psa if measure == "PSA" else qs.rotd(*arguments).rotd50
        errors += [(abs(error), paths[0], t) for error, t in zip(found / published - 1, periods, strict=True)]
    print(f"peer beside PEER's {measure}: {len(errors):,} ordinates, of which the two worst are")
    for error, path, period in sorted(errors)[:-3:-1]:
        print(f"    {error:.3%}, {path} at {period:g} s")


def main() -> None:
    if not (files := expected_channels()):
        sys.exit(f"{RECORDS} is not here; set QUAKESPEC_RECORDS to the folder of real records")
    found = Parallel(n_jobs=-1)(delayed(errors_of)(seed, path) for seed, path in enumerate(files))
    print(f"{len(files)} files, {sum(map(len, files.values()))} channels, dampings {DAMPINGS}")
    for name in found[0]:
        errors = np.concatenate([file[name] for file in found])
        print(f"{name:<34}{len(errors):7,} ordinates, error from {errors.min():+.3%} to {errors.max():+.3%}")
    say_published("PSA")
    say_published("RotD50")


if __name__ == "__main__":
    main()
