import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import simpson

import quakespec as qs
from quakespec.motion.measures import integrate, measure
from quakespec.motion.processing import Recipe, process
from samples import shaking

TIME = np.arange(6001) * 0.01


def test_an_empty_recipe_changes_nothing_and_no_recipe_changes_its_input():
    acc = shaking(1) + 1.0
    process(acc, 0.01, Recipe(baseline_degree=2, taper_s=1.0))
    found = process(acc, 0.01, Recipe())
    assert_array_equal(found.acc, shaking(1) + 1.0)
    assert found[1:] == (0.01, 0, [], {})


@pytest.mark.parametrize("degree", [0, 1, 3, 6])
def test_the_baseline_is_the_least_squares_polynomial(degree):
    acc, x = shaking(1) + np.exp(np.linspace(0, 1, 600)), np.linspace(0, 1, 600)
    expected = acc - np.polyval(np.polyfit(x, acc, degree), x)
    assert_allclose(process(acc, 0.01, Recipe(baseline_degree=degree)).acc, expected, atol=1e-10)
    padded = process(np.pad(acc, 50), 0.01, Recipe(baseline_degree=degree)).acc
    assert_allclose(padded, np.pad(expected, 50), atol=1e-10)


def test_the_taper_is_half_a_cosine_and_spares_a_short_record():
    found = process(np.ones(1000), 0.01, Recipe(taper_s=0.04)).acc
    assert_allclose(found[:6], [0, 0.1464466, 0.5, 0.8535534, 1, 1], atol=1e-7)
    assert_array_equal(found, found[::-1])
    assert (process(np.ones(100), 0.01, Recipe(taper_s=10.0)).acc < 1.0).sum() == 10


@pytest.mark.parametrize("order", [2, 4, 5])
@pytest.mark.parametrize("hertz", [0.5, 1.0, 3.0, 10.0, 15.0])
def test_the_filters_have_butterworths_gain_squared_and_no_phase(order, hertz):
    wave = np.sin(math.tau * hertz * TIME + 1.0)
    found = process(wave, 0.01, Recipe(highpass_hz=1.0, lowpass_hz=10.0, order=order))
    low, this, high = (math.tan(math.pi * f * 0.01) for f in (1.0, hertz, 10.0))
    gain = 1 / (1 + (low / this) ** (2 * order)) / (1 + (this / high) ** (2 * order))
    assert (found.pad, len(found.acc)) == (75 * order, 6001 + 150 * order)
    assert_allclose(found.acc[found.pad :][2000:4000], gain * wave[2000:4000], atol=1e-8)


def test_kept_pads_bring_the_ground_to_rest_and_do_not_dilute_the_rms():
    acc, dt = qs.el_centro()
    found = process(acc + 0.02, dt, Recipe(baseline_degree=0, highpass_hz=0.1))
    displacement = integrate(found.acc, dt)[1]
    assert abs(displacement[-1]) < 0.02 * np.abs(displacement).max() < 0.005
    before, after = qs.intensity_measures(acc, dt), measure(found.acc, dt, 0.5, found.pad)
    for name in ("rms_m_s2", "duration_rms_s", "characteristic_intensity_si"):
        assert getattr(after, name) == pytest.approx(getattr(before, name), rel=0.005)


@pytest.mark.parametrize(("dt", "new"), [(0.01, 0.02), (0.01, 0.0025), (0.0039, 0.005), (0.004, 0.01)])
def test_resampling_keeps_the_band_and_the_clock(dt, new):
    def wave(time, hertz=5.0):
        return np.sin(math.tau * hertz * time) * np.exp(-((time - 5.0) ** 2))

    time = np.arange(round(10 / dt)) * dt
    beyond = wave(time, 0.45 / dt) if new >= 2 * dt else 0.0
    found = process(wave(time) + beyond, dt, Recipe(pad_s=1.003, dt=new))
    assert found.dt == new
    assert_allclose(found.acc, wave((np.arange(len(found.acc)) - found.pad) * new), atol=3e-4)


def test_corners_past_nyquist():
    found = process(shaking(1), 0.02, Recipe(lowpass_hz=25.0))
    assert_array_equal(found.acc, shaking(1))
    assert (found.steps, found.corners) == (["no lowpass, as the record holds nothing above 25 Hz"], {})
    with pytest.raises(ValueError, match="Nyquist frequency is 25 Hz"):
        process(shaking(1), 0.02, Recipe(highpass_hz=30.0))


@pytest.mark.parametrize(
    ("recipe", "message"),
    [(Recipe(highpass_hz=1e-9), "grow past"), (Recipe(dt=1e-9), "times off"), (Recipe(dt=9), "shorter than")],
)
def test_settings_out_of_all_proportion_are_refused(recipe, message):
    with pytest.raises(ValueError, match=message):
        process(shaking(1), 0.01, recipe)


def test_two_samples_survive_every_step():
    found = process([3.0, 1.0], 0.01, Recipe(baseline_degree=3, taper_s=1.0, highpass_hz=0.1))
    assert_allclose(found.acc[found.pad : -found.pad], [1, -1], atol=1e-3)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 600, 601])
def test_the_rms_is_by_scipys_simpson_rule(count):
    acc = np.random.default_rng(count).standard_normal(count)
    expected = math.sqrt(simpson(acc**2) / (count - 1))
    assert qs.intensity_measures(acc, 0.01).rms_m_s2 == pytest.approx(expected, rel=1e-13)


def test_a_constant_never_exceeds_its_rms():
    for level in np.linspace(0.1, 9.9, 30):
        assert qs.intensity_measures(np.full(400, level), 0.01).duration_rms_s == 0
