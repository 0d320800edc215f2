import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import quakespec as qs

R = np.r_[np.geomspace(0.001, 30, 60), 1, 2, 2.5, 2048]
LOADS = {
    "rectangular": lambda share: 1.0,
    "half-sine": lambda share: math.sin(math.pi * share),
    "triangular": lambda share: 1 - abs(2 * share - 1),
    "decaying": lambda share: 1 - share,
    "ramp": lambda share: share,
}


def test_rectangular():
    found = qs.shock_spectrum("rectangular", R)
    assert_allclose(found.forced, 1 - np.cos(math.tau * np.minimum(R, 0.5)), atol=1e-9)
    assert_allclose(found.free, 2 * np.abs(np.sin(math.pi * R)), atol=1e-9)
    assert_allclose(found.peak, 2 * np.sin(math.pi * np.minimum(R, 0.5)), atol=1e-9)


def test_half_sine():
    found, beta = qs.shock_spectrum("half-sine", R), 0.5 / R
    assert_allclose(found.free, np.abs(2 * beta * np.cos(math.pi * R) / (beta**2 - 1)), atol=1e-6)
    for b, forced in zip(beta[beta < 1], found.forced[beta < 1], strict=True):
        turns = math.tau * np.arange(1, (1 + 1 / b) // 2 + 1)
        expected = (np.sin(turns / (1 + 1 / b)) - b * np.sin(turns / (1 + b))).max() / (1 - b**2)
        assert forced == pytest.approx(expected, abs=1e-6)
    assert_allclose(qs.shock_spectrum("half-sine", 0.5).peak, math.pi / 2, atol=1e-6)


def test_triangles():
    free = 2 * np.sin(math.pi * R / 2) ** 2 / (math.pi * R / 2)
    assert_allclose(qs.shock_spectrum("triangular", R).free, free, atol=1e-9)
    long = R[R > 0.371]
    assert_allclose(
        qs.shock_spectrum("decaying", long).peak, 2 - np.arctan(math.tau * long) / (math.pi * long)
    )


def test_ramp():
    assert_allclose(qs.shock_spectrum("ramp", np.r_[0, R]).peak, 1 + np.abs(np.sinc(np.r_[0, R])), atol=1e-9)


@pytest.mark.parametrize("damping", [0.05, 0.5, 0.999999])
def test_a_damped_step_overshoots_by_the_closed_form(damping):
    overshoot = math.exp(-math.pi * damping / math.sqrt(1 - damping**2))
    assert_allclose(qs.shock_spectrum("ramp", 0, damping).peak, 1 + overshoot)
    assert_allclose(qs.shock_spectrum("rectangular", 10, damping).peak, 1 + overshoot)


@pytest.mark.parametrize("shape", LOADS)
@pytest.mark.parametrize("ratio", [0.2, 1.7])
def test_damped_phases_against_runge_kutta(shape, ratio):
    def motion(load, start, end):
        def rates(t, y):
            return y[1], load(t / end) - 0.2 * y[1] - y[0]

        return solve_ivp(rates, (0, end), start, t_eval=np.linspace(0, end, 5000), rtol=1e-9, atol=1e-11).y

    forced = motion(LOADS[shape], [0, 0], math.tau * ratio)
    free = motion(lambda share: float(shape == "ramp"), forced[:, -1], 10)
    found = qs.shock_spectrum(shape, ratio, 0.1)
    assert_allclose(np.r_[found.forced, found.free], np.abs([forced[0], free[0]]).max(axis=1), atol=2e-6)


@pytest.mark.parametrize(
    ("shape", "ratio", "message"), [("square", 1, "choose from"), ("ramp", -1, "from 0")]
)
def test_wrong_arguments(shape, ratio, message):
    with pytest.raises(ValueError, match=message):
        qs.shock_spectrum(shape, ratio)
