import math
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec as qs
from samples import shaking


def test_a_gaussian_pulse():
    found = qs.fourier_spectrum(np.exp(-(((np.arange(2000) * 0.01 - 7) / 0.1) ** 2)), 0.01, bandwidth=None)
    assert_allclose(found.frequencies, np.arange(1001) * 0.05)
    expected = 0.1 * math.sqrt(math.pi) * np.exp(-((math.pi * 0.1 * found.frequencies) ** 2))
    assert_allclose(found.amplitude, expected, atol=1e-14)


@pytest.mark.parametrize("tile", [100_000, 700, 64])
@pytest.mark.parametrize("b", [10, 40])
def test_smoothing_follows_konno_and_ohmachis_formula(b, tile, monkeypatch):
    monkeypatch.setattr("quakespec.spectra.fourier._WEIGHTS_AT_ONCE", tile)
    lines, centres, expected = (
        qs.fourier_spectrum(shaking(1), 0.01, bandwidth=None),
        [7.3, 0.4, 50, 2, 20],
        [],
    )
    for centre in centres:
        places = [b * math.log10(line / centre) for line in lines.frequencies[1:]]
        weights = [(math.sin(x) / x) ** 4 if x else 1.0 for x in places]
        expected.append(np.average(lines.amplitude[1:], weights=weights))
    assert_allclose(
        qs.fourier_spectrum(shaking(1), 0.01, centres, bandwidth=b).amplitude, expected, rtol=1e-10
    )


def test_a_flat_spectrum_stays_flat():
    found = qs.fourier_spectrum(3.0 * (np.arange(500) == 77), 0.02)
    assert_allclose(found.frequencies[[0, -1]], [0.1, 25])
    assert_allclose(found.amplitude, 0.06)


def test_memory_does_not_grow_with_the_frequencies():
    acc = np.random.default_rng(0).standard_normal(200_000)
    tracemalloc.start()
    qs.fourier_spectrum(acc, 0.001, np.geomspace(1, 100, 60))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * acc.nbytes


@pytest.mark.parametrize(
    ("frequencies", "bandwidth", "message"),
    [([51], 40, "50 Hz"), ([0], 40, "above 0"), ([1], None, "its own"), (None, -1, "bandwidth must")],
)
def test_wrong_arguments(frequencies, bandwidth, message):
    with pytest.raises(ValueError, match=message):
        qs.fourier_spectrum(shaking(1), 0.01, frequencies, bandwidth=bandwidth)
