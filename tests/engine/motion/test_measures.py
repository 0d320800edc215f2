import math

import numpy as np
import pytest

import quakespec as qs
from real_records import needs_records, read_real
from reference import converged_psa
from samples import G, shaking


def test_constant_acceleration():
    found = qs.intensity_measures(np.ones(11), 1.0)
    expected = {
        "pga_m_s2": 1,
        "pgv_m_s": 10,
        "pgd_m": 50,
        "rms_m_s2": 1,
        "arias_m_s": 1.6018,
        "characteristic_intensity_si": math.sqrt(10),
        "cav_m_s": 10,
        "duration_bracketed_s": 10,
        "duration_5_75_s": 7,
        "duration_5_95_s": 9,
    }
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected, rel=5e-5)


def test_a_ramp_integrates_exactly():
    found = qs.intensity_measures(np.arange(7.0), 1.0)
    assert (found.pgv_m_s, found.pgd_m, found.rms_m_s2) == pytest.approx((18, 36, math.sqrt(12)))


def test_bracketed_duration_runs_from_first_to_last_exceedance():
    acc = np.zeros(11)
    acc[[2, 7, 9]] = np.array([0.2, -0.1, 0.02]) * G
    found = qs.intensity_measures(acc, 0.1)
    assert (found.duration_bracketed_s, found.duration_uniform_s) == pytest.approx((0.5, 0.2))
    assert qs.intensity_measures(acc, 0.1, threshold=0.01 * G).duration_bracketed_s == pytest.approx(0.7)
    assert qs.intensity_measures(acc, 0.1, threshold=G).duration_bracketed_s == 0


def test_a_dead_channel_measures_zero():
    assert set(vars(qs.intensity_measures(np.zeros(50), 0.01)).values()) == {0.0}


def test_spectrum_intensities_against_the_reference():
    acc, periods = shaking(1, 300), np.r_[np.linspace(0.1, 0.5, 101), np.linspace(0.52, 2.5, 100)]
    psa, found = converged_psa(acc, 0.02, periods), qs.intensity_measures(acc, 0.02)
    assert found.housner_intensity_m == pytest.approx(
        np.trapezoid(psa * periods / math.tau, periods), rel=0.002
    )
    short = np.trapezoid(psa[:101], periods[:101])
    assert found.acceleration_spectrum_intensity_m_s == pytest.approx(short, rel=0.002)


def test_el_centro_is_the_textbook_record():
    acc, dt = qs.el_centro()
    assert (len(acc), dt, acc[0], acc[102] / G) == (1560, 0.02, 0.0, pytest.approx(-0.31882))


@needs_records
@pytest.mark.parametrize(
    ("name", "npts", "pga", "rms", "digits", "duration"),
    [("bhuj", 26706, 1.04, 0.11335, 5, 54.765), ("chamoli", 1272, 1.95, 0.267, 3, 15.78)],
)
def test_indian_records_as_in_the_thesis(name, npts, pga, rms, digits, duration):
    (record,) = read_real(f"india/{name}.json")
    found = qs.intensity_measures(record.acc[:npts], record.dt)
    assert (found.pga_m_s2, round(found.rms_m_s2, digits), found.duration_rms_s) == (pga, rms, duration)
