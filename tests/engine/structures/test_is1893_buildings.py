import numpy as np
import pytest
from pytest import approx

import frames
import quakespec as qs
from frames import SOURCES_G
from quakespec.structures.is1893 import empirical_period, equivalent_static, modal_method

KN = SOURCES_G / 1e3


def zone_five(edition, **more):
    return qs.IS1893(**{"edition": edition, "zone": "V", "soil": "I", "reduction": 5} | more)


def test_empirical_periods():
    found = [
        empirical_period(15, system, base_dimension=20)
        for system in ("concrete", "steel", "other", "composite")
    ]
    assert found == approx([0.5716, 0.6479, 0.3019, 0.6098], abs=5e-5)
    assert empirical_period(15, "composite", base_dimension=20, edition=2002) == approx(0.3019, abs=5e-5)
    with pytest.raises(ValueError, match="needs base_dimension"):
        empirical_period(15, "other")


def test_the_period_of_walls():
    # Aw = 1.2·(0.2 + 0.4²) + 0.5·(0.2 + 0.9²) = 0.937 m², the second wall's length being capped.
    found = empirical_period(15, "walls", base_dimension=20, walls=[(1.2, 6), (0.5, 20)])
    assert found == approx(0.5716 / 0.937**0.5, rel=1e-4)
    assert empirical_period(15, "walls", base_dimension=20, walls=[(50, 10)]) == approx(0.3019, abs=5e-5)


def test_patel_frame():
    period = empirical_period(12.0, edition=2002)
    found = modal_method(frames.patel(), zone_five(2002), period, combination="srss")
    assert period == approx(0.4836, abs=5e-5)
    assert found.static.base_shear * KN == approx(230.22, abs=5e-3)
    assert found.static.floor_force * KN == approx([8.59, 34.34, 77.27, 110.02], abs=5e-3)
    assert found.unscaled.psa / qs.G == approx([0.07912, 0.09, 0.09, 0.08312], abs=5e-6)
    shears = np.array([220.57, 190.59, 138.62, 68.25])
    assert found.unscaled.storey_shear * KN == approx(shears, abs=5e-3)
    assert found.scaled.storey_shear * KN == approx(shears * 230.22 / 220.57, rel=1e-4)


def test_the_floor_spares_the_higher_modes_of_a_flexible_building():
    found = qs.spectrum_analysis(frames.patel(), zone_five(2002))
    assert found.storey_shear * KN == approx([220.79, 190.57, 138.45, 67.96], abs=5e-3)


def test_the_floor_holds_for_a_stiff_building_in_2002_only():
    hut = qs.shear_building([1000, 1000], 1e8, 2.5)
    assert qs.spectrum_analysis(hut, zone_five(2002)).psa / qs.G == approx([0.18, 0.18])
    assert equivalent_static(hut, zone_five(2002), 0.05).ah == approx(0.18)
    assert equivalent_static(hut, zone_five(2016), 0.05).ah == approx(0.036 * 2.5)


def test_published_modal_example_of_2002():
    masses = np.array([98.07, 98.07, 49.035]) * 1e3 / qs.G
    building = qs.shear_building(masses, masses[0] * (2 * np.pi / 0.30014) ** 2 / (2 - 3**0.5), 3)
    srss, cqc = (qs.spectrum_analysis(building, zone_five(2002), 0.05, rule) for rule in ("srss", "cqc"))
    assert srss.modes.periods == approx([0.30014, 0.10986, 0.08042], abs=5e-6)
    assert np.abs(srss.modes.participation) == approx([1.244, 0.3333, 0.0893], abs=5e-5)
    assert srss.modes.effective_mass * qs.G / 1e3 == approx([227.66, 16.345, 1.173], rel=5e-4)
    assert srss.modal.base_shear / 1e3 == approx([20.489, 1.471, 0.093], abs=5e-4)
    assert [srss.base_shear, cqc.base_shear] == approx([20542, 20555], abs=0.5)


def test_published_static_example_of_2016():
    building = qs.shear_building([100e3 / qs.G] * 3, 1e7, 3)
    found = equivalent_static(building, zone_five(2016, importance=1.2), empirical_period(9))
    assert (found.period, found.ah) == (approx(0.39, abs=5e-4), approx(0.108))
    assert [found.base_shear, found.minimum_base_shear] == approx([32.4e3, 7.2e3])
    assert found.floor_force / 1e3 == approx([2.314, 9.257, 20.83], rel=2e-4)
    assert found.overturning_moment[0] == approx(32.4e3 * (27 + 216 + 729) / 126)
    assert found.drift == approx(found.storey_shear / 1e7)


@pytest.mark.parametrize(("zone", "least"), [("II", 0.007), ("III", 0.011), ("IV", 0.016), ("V", 0.024)])
def test_the_minimum_governs_a_long_period_in_2016(zone, least):
    weight = 5 * 45e3 * qs.G
    found = modal_method(frames.chopra(), zone_five(2016, zone=zone), 3.0)
    assert [found.static.base_shear, found.scaled.base_shear] == approx([least * weight] * 2)
    assert equivalent_static(frames.chopra(), zone_five(2002), 3.0).base_shear == approx(0.012 * weight)


def test_results_are_never_scaled_down():
    found = modal_method(frames.patel(), zone_five(2002), 2.0)
    assert found.static.base_shear < found.unscaled.base_shear
    assert found.scale == 1.0
