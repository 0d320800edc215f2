import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import quakespec as qs


def test_half_sine_pulse_by_newmark():
    time = np.arange(21) * 0.025
    force = np.where(time <= 0.25, 4 * math.pi**2 * np.sin(math.pi * time / 0.25), 0.0)
    found = qs.oscillator_response(-force, 0.025, 1.0, 0.1, "newmark")
    rows = np.c_[found.time, found.displacement, found.velocity, found.acceleration][[1, 10, 15, 20]]
    expected = [
        [0.025, 0.00186536, 0.149229, 11.9383],
        [0.25, 0.601887, 3.52260, -28.1882],
        [0.375, 0.801617, -0.386006, -31.1615],
        [0.5, 0.539367, -3.52106, -16.8686],
    ]
    assert_allclose(rows, expected, rtol=5e-6)


def test_undamped_response_to_a_sudden_acceleration():
    found = qs.oscillator_response(np.full(100, 2.0), 0.03, 0.4, 0.0)
    omega = math.tau / 0.4
    assert_allclose(found.displacement * omega**2, -2 * (1 - np.cos(omega * found.time)), atol=1e-12)
    assert_allclose(found.absolute_acceleration, 2 * (1 - np.cos(omega * found.time)), atol=1e-12)


def test_a_history_needs_a_positive_period():
    with pytest.raises(ValueError, match="period must be a positive"):
        qs.oscillator_response([0, 1], 0.01, 0.0)
