import statistics

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quakespec.spectra.ensemble import clustered_error, describe


def test_each_statistic_against_the_standard_library():
    values = np.random.default_rng(0).lognormal(size=(2, 11))
    values[1, ::3] = np.nan
    found = describe(values)
    for row, present in enumerate(row[~np.isnan(row)].tolist() for row in values):
        expected = {
            "n": len(present),
            "mean": statistics.mean(present),
            "std": statistics.stdev(present),
            "mean_plus_std": statistics.mean(present) + statistics.stdev(present),
            "max": max(present),
            "min": min(present),
            "geomean": statistics.geometric_mean(present),
            "median": statistics.median(present),
            "p84": statistics.quantiles(present, n=100, method="inclusive")[83],
            "log_std": statistics.stdev(np.log(present)),
        }
        assert {name: column[row] for name, column in found.items()} == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_percentiles_of_a_large_group_are_exact(kind):
    values = np.random.default_rng(1).lognormal(size=(7, 9001)).astype(kind)
    values[1, ::3], values[2], values[3] = np.nan, values[2].round(), 2.0
    values[4, 0], values[5, 2:], values[6] = 1e9, np.nan, values[6] * 1e-37
    found = describe(np.vstack([values, np.full((1, 9001), np.nan, kind)]))
    table = np.array([found[name] for name in ("min", "median", "p84", "max")])
    assert_allclose(table[:, :-1], np.nanpercentile(values.astype(float), [0, 50, 84, 100], 1), rtol=1e-13)
    assert np.isnan(table[:, -1]).all()


def test_what_too_few_records_leave_undefined():
    one, none = describe(np.array([[2.0]])), describe(np.empty((1, 0)))
    assert {name for name, column in one.items() if np.isnan(column[0])} == {
        "std",
        "mean_plus_std",
        "log_std",
    }
    assert {name for name, column in none.items() if not np.isnan(column[0])} == {"n"}


def test_spread_survives_a_large_mean():
    assert describe(1e9 + np.array([[1.0, 2.0, 3.0]]))["std"][0] == 1.0


def test_copies_within_an_earthquake_do_not_narrow_the_error():
    events = np.array([[1.0, 2.0, 4.0, 7.0]])
    independent = statistics.stdev(events[0]) / 2
    assert_allclose(clustered_error(events, np.arange(4)), [[4], [independent]])
    assert_allclose(clustered_error(np.repeat(events, 5, axis=1), np.arange(4) * 5), [[4], [independent]])
    assert np.isnan(clustered_error(events, np.array([0]))[1][0])
