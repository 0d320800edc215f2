import numpy as np
import pytest
from pytest import approx
from scipy import linalg

import frames
import quakespec as qs
from frames import SOURCES_G, misfit, reference_motion
from quakespec.motion.accelerogram import Accelerogram
from quakespec.structures.complex_modes import complex_modes
from quakespec.structures.damping import modal_system
from quakespec.structures.ground import side_by_side
from quakespec.structures.history import METHODS, default_method, peak, rms

ACC, DT = qs.el_centro()
ABRUPT = ACC[100:400]  # starts and ends in strong shaking
COUPLED_METHODS = ["newmark", "state-space", "frequency"]


@pytest.mark.parametrize("method", METHODS)
def test_published_peaks(method):
    patel = qs.time_history(frames.patel(), ACC * SOURCES_G, DT, method=method, substeps=10)
    assert patel.peak_displacement == approx([0.01883, 0.03532, 0.04776, 0.05415], abs=5e-6)
    chopra = qs.time_history(frames.chopra(), ACC * SOURCES_G, DT, method=method)
    assert chopra.displacement.shape == (1560, 5)
    assert peak(chopra.base_shear) == approx(322.83e3, abs=5)
    assert peak(chopra.storey_shear)[-1] == approx(155.39e3, abs=5)
    assert chopra.peak_displacement[-1] == approx(0.1739, abs=5e-5)
    without_leading_zero = ACC[1:1501] * SOURCES_G  # with it, the first peak is 0.083149 m
    bridge = qs.time_history(
        frames.datta_bridge(), without_leading_zero, DT, 0.05, method, delays=5, substeps=5
    )
    assert bridge.peak_displacement == approx([0.0832, 0.0796, 0.0381], abs=5e-5)
    assert bridge.time[-1] == approx(44.98)


def test_the_delayed_bridge_matches_scipy():
    bridge, acc = (
        frames.datta_bridge(),
        np.column_stack([np.pad(ACC[:1500], (n, 750 - n)) for n in range(0, 751, 250)]),
    )
    m, k = bridge.mass, bridge.stiffness
    damping = 0.1 * m @ linalg.sqrtm(np.linalg.solve(m, k)).real
    found = qs.time_history(bridge, ACC[:1500], DT, delays=5)
    assert misfit(found.displacement, reference_motion(m, damping, k, bridge.influence, acc, DT)[0]) < 1e-9


def test_chopra_frame_in_us_units():
    kip, inch = 4448.2216, 0.0254
    building = qs.shear_building([100 * kip / qs.G] * 5, 31.54 * kip / inch, 144 * inch)
    assert peak(qs.time_history(building, ACC, DT).base_shear) / kip == approx(73.17, abs=5e-3)


@pytest.mark.parametrize("example", ["patel", "three_storey", "chopra", "datta_frame", "datta_bridge"])
def test_the_five_methods_agree_at_every_instant(example):
    building = getattr(frames, example)()
    damping = qs.Rayleigh.fitted(building) if example == "datta_frame" else 0.05
    delays = 5.0 if example == "datta_bridge" else None
    first, *others = (
        qs.time_history(building, ACC, DT, damping, method, delays=delays) for method in METHODS
    )
    for other in others:
        assert misfit(other.displacement, first.displacement) < 1e-4
        assert other.rms_displacement == approx(first.rms_displacement, rel=1e-4)


def test_rayleigh_fit():
    fitted = qs.Rayleigh.fitted(frames.datta_frame(), 0.05, (1, 2))
    assert (fitted.alpha, fitted.beta) == (approx(0.36082, abs=5e-6), approx(0.0056731, abs=5e-8))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha, beta", [(0.0, 0.0), (0.3, 0.004), (0.0, 0.05), (0.0, "critical")])
def test_rayleigh_damping_from_none_to_overdamped(method, alpha, beta):
    building = qs.shear_building([4.0, 3, 2, 0.1], [3e3, 2e3, 1e3, 5e4], 3)
    beta = 2 / qs.modal_analysis(building).omega[1] if beta == "critical" else beta
    m, k = building.mass, building.stiffness
    found = qs.time_history(building, ABRUPT, DT, qs.Rayleigh(alpha, beta), method)
    expected = reference_motion(m, alpha * m + beta * k, k, np.ones(4), ABRUPT, DT)
    for ours, theirs in zip(
        (found.displacement, found.velocity, found.absolute_acceleration), expected, strict=True
    ):
        assert misfit(ours, theirs) < 1e-4


@pytest.mark.parametrize("method", COUPLED_METHODS)
def test_one_critically_damped_storey(method):
    found = qs.time_history(qs.shear_building(1, 4, 3), np.ones(200), DT, [[4.0]], method)
    assert found.displacement[:, 0] == approx(
        -(1 - (1 + 2 * found.time) * np.exp(-2 * found.time)) / 4, abs=1e-5
    )


@pytest.mark.parametrize("method", COUPLED_METHODS)
def test_a_damper_in_one_storey(method):
    building, damper = frames.patel(), np.diag([6e6, 0, 0, 0])
    expected, _, acceleration = reference_motion(
        building.mass, damper, building.stiffness, np.ones(4), ABRUPT, DT
    )
    found = qs.time_history(building, ABRUPT, DT, damper, method)
    assert misfit(found.displacement, expected) < 1e-4
    assert misfit(found.absolute_acceleration, acceleration) < 1e-4


def test_real_modes_refuse_non_classical_damping():
    building, damper = frames.patel(), np.diag([6e6, 0, 0, 0])
    assert default_method(building, damper) == "state-space"
    assert default_method(building, 0.002 * building.stiffness) == "modal"
    with pytest.raises(ValueError, match="non-classical.*state-space"):
        qs.time_history(building, ACC, DT, damper)


def test_complex_modes_of_classical_damping():
    building = frames.datta_frame()
    poles = complex_modes(
        modal_system(building, qs.modal_analysis(building), qs.Rayleigh.fitted(building))
    ).poles
    assert np.abs(poles) == approx([5.062, 12.565, 18.647, 23.849], abs=5e-4)
    assert (-poles.real / np.abs(poles))[:2] == approx([0.05, 0.05])


@pytest.mark.parametrize("method", METHODS)
def test_repeated_frequencies_with_a_given_matrix(method):
    m, k, c = np.eye(2), 40 * np.eye(2), np.array([[0.5, 0.2], [0.2, 1.0]])
    found = qs.time_history(qs.matrix_structure(m, k, [1, 0.3]), ABRUPT, DT, c, method)
    assert misfit(found.displacement, reference_motion(m, c, k, [1, 0.3], ABRUPT, DT)[0]) < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_condensed_rotation_is_recovered(method):
    cantilever = qs.matrix_structure([1, 0], [[120, -60], [-60, 40]], [1, 0])
    sway = qs.oscillator_response(ABRUPT, DT, 2 * np.pi / 30**0.5).displacement
    found = qs.time_history(cantilever, ABRUPT, DT, method=method)
    assert misfit(found.displacement, np.outer(sway, [1, 1.5])) < 1e-4


@pytest.mark.parametrize("example", ["patel", "three_storey", "podium"])
def test_mode_acceleration_is_closer_on_base_shear(example):
    building = (
        qs.shear_building([9, 1, 1], [1e6, 500, 500]) if example == "podium" else getattr(frames, example)()
    )
    whole = qs.time_history(building, ACC, DT).base_shear
    modal, corrected = (
        qs.time_history(building, ACC, DT, method=method, modes=1).base_shear
        for method in ("modal", "mode-acceleration")
    )
    assert misfit(corrected, whole) < misfit(modal, whole)
    assert rms(corrected - whole) < rms(modal - whole)
    if example == "podium":  # whose own mode is stiff and heavy
        assert abs(peak(corrected) - peak(whole)) < abs(peak(modal) - peak(whole)) / 5


def between_two_supports():
    return qs.matrix_structure([0, 1, 0], [[30, -30, 0], [-30, 40, -10], [0, -10, 10]], supports=[0, 2])


@pytest.mark.parametrize("method", METHODS)
def test_a_record_per_support(method):
    acc = np.column_stack([ABRUPT, ACC[400:700]])
    found = qs.time_history(between_two_supports(), acc, DT, method=method)
    expected = reference_motion([[1.0]], [[0.1 * 40**0.5]], [[40.0]], [[0.75, 0.25]], acc, DT)[0]
    assert misfit(found.displacement[:, [1]], expected) < 1e-4
    assert not found.displacement[:, [0, 2]].any()


@pytest.mark.parametrize("delay", [0.5, 0.505])
def test_a_delay_shifts_the_quasi_static_part_exactly(delay):
    found = qs.time_history(between_two_supports(), np.ones(101), DT, delays=delay)
    early, late = found.time[:101] ** 2 / 2, np.maximum(found.time[:101] - delay, 0) ** 2 / 2
    assert found.quasi_static_displacement[:101] == approx(
        np.column_stack([early, 0.75 * early + 0.25 * late, late])
    )
    assert found.total_displacement == approx(found.displacement + found.quasi_static_displacement)


def test_a_rounded_delay_is_announced():
    with pytest.warns(UserWarning, match="rounded to whole steps of 0.001 s"):
        qs.time_history(between_two_supports(), ABRUPT, DT, delays=0.12345)


def test_mass_coupled_to_a_support_loads_the_structure():
    rod = qs.matrix_structure([[2, 1], [1, 2]], [[80, -80], [-80, 80]], supports=[0])
    expected = qs.oscillator_response(1.5 * ABRUPT, DT, 2 * np.pi / 40**0.5).displacement
    for method in ("modal", "newmark"):
        assert misfit(qs.time_history(rod, ABRUPT, DT, method=method).displacement[:, 1], expected) < 1e-4


def test_records_of_other_steps_and_lengths_are_kept_whole():
    acc, dt = side_by_side([Accelerogram(np.array([0.0, 2]), 0.02), Accelerogram(np.arange(6.0), 0.01)])
    assert (acc.T.tolist(), dt) == ([[0, 1, 2, 1, 0, 0], [0, 1, 2, 3, 4, 5]], 0.01)
    with pytest.raises(ValueError, match="do not divide"):
        side_by_side([Accelerogram(ACC, 0.02), Accelerogram(ACC, 0.015)])


def test_substeps_keep_the_samples():
    coarse, fine = (qs.time_history(frames.patel(), ABRUPT, DT, substeps=count) for count in (1, 4))
    assert fine.displacement[::4] == approx(coarse.displacement)
    assert fine.time[::4] == approx(coarse.time)


def test_rms_of_a_sine():
    assert rms(3 * np.sin(np.linspace(0, 4 * np.pi, 201))) == approx(3 / 2**0.5)


@pytest.mark.parametrize("method", METHODS)
def test_one_sample_is_rest(method):
    assert qs.time_history(frames.patel(), [1.0], DT, method=method).rms_displacement == approx(
        np.zeros(4), abs=1e-12
    )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"method": "wilson"}, "choose from modal"),
        ({"modes": 5}, "from 1 to this structure's 4"),
        ({"modes": 2, "method": "newmark"}, "whole structure"),
        ({"damping": 5}, "give 0.05"),
        ({"damping": [0.05, 0.05]}, "2 ratios for 4 modes"),
        ({"damping": -np.eye(4)}, "damping matrix is negative"),
        ({"damping": np.eye(3)}, "of size 3"),
        ({"damping": qs.Rayleigh(1.0, -0.001)}, "negative in mode 4"),
        ({"damping": qs.Rayleigh(np.nan, 0.001)}, "alpha is nan"),
        ({"substeps": 2.5}, "substeps must be a whole number from 1 to 100"),
        ({"delays": 1.0}, "several supports"),
        ({"acc": np.ones((9, 2))}, "has 1 support"),
    ],
)
def test_wrong_calls(more, message):
    with pytest.raises(ValueError, match=message):
        qs.time_history(frames.patel(), **{"acc": ACC, "dt": DT} | more)


def test_a_dashpot_on_a_condensed_floor_is_refused():
    building = qs.shear_building([0, 1], 100, 3)
    assert qs.time_history(building, ABRUPT, DT, 0.01 * building.stiffness).displacement.any()
    with pytest.raises(ValueError, match="freedom 1, which has no mass"):
        qs.time_history(building, ABRUPT, DT, np.diag([1.0, 0]))


def test_the_sweep_of_one_storey_is_the_displacement_spectrum():
    periods = [0, 0.03, 0.1, 0.5, 2, 10]
    for acc in (ACC, np.eye(101)[50]):
        found = qs.period_sweep(qs.shear_building(7, 100, 3), acc, DT, periods).displacement[:, 0]
        assert found == approx(qs.response_spectrum(acc, DT, periods).sd, rel=5e-3)


def test_the_sweep_doubts_periods_that_its_steps_cannot_follow():
    with pytest.warns(UserWarning, match="periods under 0.01 s .* may be low"):
        qs.period_sweep(qs.shear_building(7, 100, 3), ABRUPT, DT, [0.003, 1])


@pytest.mark.parametrize("damper", [0.0, 6e6])
def test_the_sweep_scales_the_stiffness(damper):
    building = frames.patel()
    m, k = building.mass, building.stiffness
    c = 0.004 * k + np.diag([damper, 0, 0, 0])
    found = qs.period_sweep(building, ACC, DT, [4 * 2 * np.pi / 13.809], c).displacement[0]
    assert found == approx(peak(reference_motion(m, c / 4, k / 16, np.ones(4), ACC, DT)[0]), rel=2e-3)


@pytest.mark.parametrize("period", [0.1, 0.16, 0.455, 1.5])
def test_floor_spectra_match_a_light_mass_on_the_floor(period):
    building, omega = frames.patel(), 2 * np.pi / period
    link = 1e-3 * np.outer([0, 0, 0, -1, 1], [0, 0, 0, -1, 1])  # one gram
    m, k = np.pad(building.mass, (0, 1)), np.pad(building.stiffness, (0, 1))
    m[4, 4] = 1e-3
    acc = ACC[:150]
    fine = np.interp(np.arange(5000) / 10, np.arange(151), [*acc, 0])
    c = 0.003 * k + 0.04 * omega * link
    u, _, _ = reference_motion(m, c, k + omega**2 * link, np.ones(5), fine, DT / 10)
    found = qs.floor_spectra(building, acc, DT, [period], qs.Rayleigh(0, 0.003), equipment_damping=0.02)
    assert found.psa[0, 3] == approx(omega**2 * peak(u[:, 4] - u[:, 3]), rel=5e-3)
