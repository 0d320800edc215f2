import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec as qs
from reference import converged_psa


def test_a_sine_near_the_nyquist_frequency():
    time = np.arange(2001) * 0.01
    acc = np.sin(math.tau * 25 * time + math.pi / 4) * np.sin(math.pi * time / 20) ** 2
    assert qs.response_spectrum(acc, 0.01, [0.04]).psa[0] == pytest.approx(8.1, abs=0.05)
    assert qs.response_spectrum(acc, 0.01, [0.04], interpolation="sinc").psa[0] == pytest.approx(10, abs=0.05)
    assert qs.rotd(acc, 0 * acc, 0.01, [0.04], interpolation="sinc").rotd100[0] == pytest.approx(10, abs=0.05)


def test_white_noise_against_the_sinc_sum():
    acc, periods = np.random.default_rng(0).standard_normal(60), [0.01, 0.021, 0.05, 1.0]
    fine = np.sinc(np.arange(60 * 64)[:, np.newaxis] / 64 - np.arange(60)) @ acc
    found = qs.response_spectrum(acc, 0.01, periods, interpolation="sinc")
    assert_allclose(found.psa, converged_psa(fine, 0.01 / 64, periods), rtol=0.005)


@pytest.mark.parametrize(("interpolation", "method"), [("cubic", "auto"), ("sinc", "peer")])
def test_refusals(interpolation, method):
    with pytest.raises(ValueError, match="interpolation"):
        qs.response_spectrum([0, 1], 0.01, [1], method=method, interpolation=interpolation)
