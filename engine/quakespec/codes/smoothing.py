"""Amplification factors and a smooth spectrum from normalised spectra (Newmark and Hall, 1982)."""

import math
from dataclasses import dataclass

import numpy as np

from quakespec.arrays import Floats
from quakespec.codes.newmark_hall import TB, TE, Triple, amplified_spectrum, corner_periods

REGIONS = ("acceleration", "velocity", "displacement")
# The published medians at 5%. They start the search, and place the edge of a region that has no periods.
_TYPICAL = (2.12, 1.65, 1.39)
_FEWEST_PERIODS = 3
_NARROWEST_SPAN = 1.2  # longest over shortest period
_MOST_ROUNDS = 50


@dataclass(frozen=True)
class SmoothSpectrum:
    """PGA, PGV and PGD (SI) and their amplification. A factor is NaN if its region had too few periods."""

    peaks: Triple
    factors: Triple

    @property
    def corners(self) -> tuple[float, float]:
        """Tc and Td (s); NaN beside a region that has no factor."""
        return corner_periods(self.peaks, self.factors)

    def psa(self, periods: Floats) -> Floats:
        """In m/s²; NaN throughout a region that has no factor."""
        filled = _filled(self.factors)
        region = np.searchsorted(sorted(corner_periods(self.peaks, filled)), periods)
        return np.where(
            np.isnan(self.factors)[region], np.nan, amplified_spectrum(periods, self.peaks, filled)
        )


def smooth_spectra(
    periods: Floats, means: Floats, deviations: Floats, peaks: Triple
) -> tuple[SmoothSpectrum, SmoothSpectrum]:
    """The smooth spectra at the mean and at the mean + σ.

    Each factor is the average over log T of its normalised spectrum within its region. The regions run
    from 1/8 s to Tc, Td and 10 s. Tc and Td follow from the mean's factors, so both are found in turns.

    Args:
        periods: s, rising.
        means, deviations: [3, period], of PSA/PGA, PSV/PGV and SD/PGD. NaN where there is none.
        peaks: The PGA, PGV and PGD to amplify.
    """
    factors = _TYPICAL
    for _ in range(_MOST_ROUNDS):
        tc, td = corner_periods(peaks, _filled(factors))
        regions = ((TB, tc), (tc, td), (td, TE))
        earlier, factors = factors, _averages(periods, means, regions)
        if np.allclose(earlier, factors, rtol=1e-6, equal_nan=True):
            break
    return SmoothSpectrum(peaks, factors), SmoothSpectrum(
        peaks, _averages(periods, means + deviations, regions)
    )


def _averages(periods: Floats, ratios: Floats, regions: tuple[tuple[float, float], ...]) -> Triple:
    of_a, of_v, of_d = (_average(periods, row, *region) for row, region in zip(ratios, regions, strict=True))
    return of_a, of_v, of_d


def _average(periods: Floats, ratio: Floats, start: float, end: float) -> float:
    inside = (periods >= start) & (periods <= min(end, TE)) & (ratio > 0.0)
    logs = np.log(periods[inside])
    if len(logs) < _FEWEST_PERIODS or logs[-1] - logs[0] < math.log(_NARROWEST_SPAN):
        return math.nan
    return float(np.trapezoid(ratio[inside], logs) / (logs[-1] - logs[0]))


def _filled(factors: Triple) -> Triple:
    of_a, of_v, of_d = np.where(np.isnan(factors), _TYPICAL, factors).tolist()
    return of_a, of_v, of_d
