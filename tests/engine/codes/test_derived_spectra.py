import math

import numpy as np
import pytest

from quakespec.codes.exceedance import exceedance
from quakespec.codes.fitting import fit_shape
from quakespec.codes.smoothing import smooth_spectra

PERIODS = np.geomspace(0.01, 10, 300)
DEFAULT_GRID = np.arange(1, 3001) / 1000
PEAKS, FACTORS = (3.0, 0.3, 0.2), (2.8, 1.4, 1.9)


def normalised(periods):
    """Three plateaus with known heights, and their PSA/PGA, PSV/PGV and SD/PGD."""
    omega = math.tau / periods
    psa = np.min([peak * FACTORS[order] * omega**order for order, peak in enumerate(PEAKS)], axis=0)
    return psa, np.array([psa / omega**order / peak for order, peak in enumerate(PEAKS)])


def code_shape(periods, plateau, tb, tc, td):
    branches = [1 + (plateau - 1) * periods / tb, plateau, plateau * tc / periods]
    return np.select([periods < tb, periods < tc, periods < td], branches, plateau * tc * td / periods**2)


def test_known_amplification_factors_are_recovered():
    psa, means = normalised(PERIODS)
    mean, upper = smooth_spectra(PERIODS, means, 0.25 * means, PEAKS)
    assert mean.factors == pytest.approx(FACTORS)
    assert upper.factors == pytest.approx(1.25 * np.array(FACTORS))
    assert mean.corners == pytest.approx([math.tau * 0.42 / 8.4, math.tau * 0.38 / 0.42])
    assert mean.psa(PERIODS)[PERIODS > 0.125] == pytest.approx(psa[PERIODS > 0.125])
    assert mean.psa(np.array([0.0, 0.02])) == pytest.approx(3.0)


def test_a_region_without_periods_has_no_factor_and_no_ordinates():
    means = normalised(DEFAULT_GRID)[1]
    mean, _ = smooth_spectra(DEFAULT_GRID, means, means, PEAKS)
    assert mean.factors == pytest.approx([2.8, 1.4, math.nan], nan_ok=True)
    assert np.isnan(mean.psa(np.array([1.0, 3.0, 9.0]))).tolist() == [False, False, True]


@pytest.mark.parametrize("seed", range(25))
def test_a_known_shape_is_recovered(seed):
    random = np.random.default_rng(seed)
    known = random.uniform([1.8, 0.04, 0.25, 1.2], [3.5, 0.2, 0.9, 5.0])
    fit = fit_shape(PERIODS, code_shape(PERIODS, *known))
    assert [fit.plateau, fit.tb, fit.tc, fit.td] == pytest.approx(known, rel=1e-3)
    assert fit.misfit < 1e-3


def test_the_misfit_is_the_scatter_and_an_unseen_corner_is_not_invented():
    exact = code_shape(DEFAULT_GRID, 2.5, 0.1, 0.55, 8.0)
    assert fit_shape(DEFAULT_GRID, exact).td == math.inf
    rippled = exact * np.exp(0.1 * np.sin(30 * np.log(DEFAULT_GRID)))
    fit = fit_shape(DEFAULT_GRID, rippled, last_branch=False)
    assert [fit.plateau, fit.tb, fit.tc, fit.misfit] == pytest.approx(
        [2.5, 0.1, 0.55, 0.1 / 2**0.5], rel=0.05
    )


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (np.array([0.1, 0.5, 1]), "takes 10"),
        (PERIODS[PERIODS > 0.3], "both ends"),
        (PERIODS[PERIODS < 0.4], "both ends"),
    ],
)
def test_periods_that_cannot_fix_the_shape_are_refused(periods, message):
    with pytest.raises(ValueError, match=message):
        fit_shape(periods, code_shape(periods, 2.5, 0.15, 0.5, 2.0))


def test_exceedance():
    periods = np.arange(7.0)
    found = exceedance(periods, np.array([1.2, 1.0, 1.1, 3.0, np.nan, 0.5, 1.01]))
    assert (found.exceeded_s, found.worst_ratio, found.worst_period_s) == ([[0, 0], [2, 3], [6, 6]], 3, 3)
    assert exceedance(periods, periods / 10).exceeded_s == []
    assert exceedance(periods, periods * np.nan) is None
