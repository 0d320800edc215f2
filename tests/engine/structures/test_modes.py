import numpy as np
import pytest
from pytest import approx

import frames
import quakespec as qs
from quakespec.structures.shear import column_stiffness


def test_two_storeys_hold_all_the_mass():
    modes = qs.modal_analysis(qs.shear_building([1, 1], [100, 100], [3, 3]))
    assert modes.periods == approx([1.0166, 0.3883], abs=5e-5)
    assert modes.effective_mass == approx([2 * 0.9472, 2 * 0.0528], abs=1e-4)
    assert [modes.count_for(part) for part in (0.9, 0.95, 1.0)] == [1, 2, 2]


def test_patel_frame():
    modes = qs.modal_analysis(frames.patel())
    assert modes.omega == approx([13.809, 39.459, 59.620, 72.013], abs=5e-4)
    assert modes.participation == approx([1.2501, -0.3549, 0.1405, -0.0357], abs=5e-5)
    assert 100 * modes.mass_fraction == approx([89.64, 8.19, 1.84, 0.32], abs=5e-3)
    assert modes.shapes[:, 0] == approx([0.359, 0.671, 0.8944, 1], abs=5e-4)
    assert modes.count_for() == 2


def test_three_storey_frame():
    modes = qs.modal_analysis(frames.three_storey())
    assert modes.omega == approx([30.199, 84.615, 122.272], abs=5e-4)
    assert modes.participation == approx([1.2204, -0.2801, 0.0597], abs=5e-5)


def test_chopra_frame():
    modes = qs.modal_analysis(frames.chopra())
    assert modes.periods == approx([2.0, 0.6852, 0.4346, 0.3383, 0.2967], abs=5e-5)
    assert 100 * modes.mass_fraction == approx([87.95, 8.72, 2.42, 0.75, 0.16], abs=5e-3)


def test_datta_examples():
    assert qs.modal_analysis(frames.datta_bridge()).omega == approx([2.857, 5.848, 5.968], abs=5e-4)
    modes = qs.modal_analysis(frames.datta_frame())
    assert modes.omega == approx([5.062, 12.565, 18.647, 23.849], abs=5e-4)
    assert modes.shapes[:, 3] == approx([1, -1.844, 5.800, -6.873], abs=5e-4)


@pytest.mark.parametrize("count", [1, 200])
def test_uniform_building_matches_the_closed_form(count):
    omega = qs.modal_analysis(qs.shear_building([2.0] * count, 50.0, 3.0)).omega
    assert omega == approx(10 * np.sin((2 * np.arange(count) + 1) * np.pi / (4 * count + 2)), rel=1e-9)


def test_a_still_roof_does_not_set_the_scale():
    rng = np.random.default_rng(1)
    masses = rng.uniform(1e5, 9e5, 120)
    modes = qs.modal_analysis(qs.shear_building(masses, rng.uniform(1e8, 9e8, 120), 3.0))
    by_roof = modes.shapes[-1] == 1.0
    assert by_roof[:10].all() and not by_roof.all()
    assert np.abs(modes.shapes[:, ~by_roof]).max(axis=0) == approx(1.0)
    assert modes.shapes @ modes.participation == approx(np.ones(120))
    assert modes.effective_mass.sum() == approx(masses.sum())


def test_a_token_mass_does_not_spoil_the_low_modes():
    stiffness = [[12.0, -6.0, 1.0], [-6.0, 4.0, 0.5], [1.0, 0.5, 9.0]]
    exact = qs.modal_analysis(qs.matrix_structure([1, 0, 2], stiffness, [1, 0, 1]))
    token = qs.modal_analysis(qs.matrix_structure([1, 1e-15, 2], stiffness, [1, 0, 1]))
    assert token.omega[:2] == approx(exact.omega, rel=1e-7)


def test_repeated_frequencies_put_their_mass_in_one_mode():
    turn = np.linalg.qr(np.random.default_rng(2).standard_normal((4, 4)))[0]
    building = qs.matrix_structure(np.eye(4), turn @ np.diag([4.0, 4, 4, 9]) @ turn.T, turn @ [1, 2, 2, 1])
    modes = qs.modal_analysis(building)
    assert modes.omega == approx([2, 2, 2, 3])
    assert modes.effective_mass == approx([9, 0, 0, 1])
    assert modes.shapes.T @ modes.shapes == approx(np.diag(modes.modal_mass))


def test_a_cantilever_condenses_to_3ei_over_l_cubed():
    ei, length = 5e6, 4.0
    stiffness = ei / length**3 * np.array([[12, -6 * length], [-6 * length, 4 * length**2]])
    modes = qs.modal_analysis(qs.matrix_structure([1000, 0], stiffness, [1, 0]))
    assert modes.omega**2 == approx([3 * ei / length**3 / 1000])
    assert modes.shapes[:, 0] == approx([1, 1.5 / length])


def test_a_floor_without_mass_joins_its_storeys_in_series():
    modes = qs.modal_analysis(qs.shear_building([0, 2], [300, 600], 3))
    assert modes.omega == approx([10])
    assert modes.shapes[:, 0] == approx([2 / 3, 1])


def test_influence_follows_from_the_supports():
    building = qs.matrix_structure([0, 2, 0], [[3, -3, 0], [-3, 4, -1], [0, -1, 1]], supports=[0, 2])
    assert building.influence == approx(np.array([[1, 0], [0.75, 0.25], [0, 1]]))
    assert qs.modal_analysis(building).effective_mass == approx([2])


def test_column_stiffness():
    assert 16 * column_stiffness(25e9, 0.3, 0.3, 3.0) == approx(1.2e8)  # Patel's frame
    assert column_stiffness(25e9, 0.3, 0.6, 3.0) == approx(8 * 7.5e6)


SPRINGS = [[2, -1], [-1, 1]]


@pytest.mark.parametrize(
    ("mass", "stiffness", "more", "message"),
    [
        ([1, 1], [[2, -1], [-1.1, 1]], {}, "stiffness matrix is not symmetric: row 1, column 2"),
        ([[1, 0.1], [0, 1]], SPRINGS, {}, "mass matrix is not symmetric"),
        ([1, 1], [[1, -1], [-1, 1]], {}, "mechanism.*degrees of freedom 1, 2"),
        ([1, 0], [[1, 0], [0, 0]], {}, "mechanism.*degree of freedom 2"),
        ([1, 1], [[1, -2], [-2, 1]], {}, "unstable"),
        ([1, -1], SPRINGS, {}, "freedom 2 has a negative mass"),
        ([[1, 2], [2, 1]], SPRINGS, {}, "a negative mass"),
        ([[1, 1], [1, 0]], SPRINGS, {}, "a negative mass"),
        ([0, 0], SPRINGS, {}, "no free degree of freedom has mass"),
        ([1, 1, 1], SPRINGS, {}, "mass matrix is of size 3, but the stiffness matrix is of size 2"),
        ([1, 1], [[2, -1], [-1]], {}, "row 2 has length 1"),
        ([1, 1], SPRINGS, {"influence": [1, 1, 1]}, "influence is of shape"),
        ([1, 1], SPRINGS, {"influence": None}, "give the influence vector"),
        ([1, 1], SPRINGS, {"influence": [0, 0]}, "zero at every mass"),
        ([1, 1], SPRINGS, {"supports": [0]}, "one or the other"),
        ([1, 1], SPRINGS, {"floors": [1]}, "freedom 1 has an influence of 1"),
        ([1, 1], SPRINGS, {"floors": [0, 2]}, "not among"),
        ([1, np.nan], SPRINGS, {}, "finite"),
    ],
)
def test_a_bad_matrix_is_named(mass, stiffness, more, message):
    with pytest.raises(ValueError, match=message):
        qs.matrix_structure(mass, stiffness, **{"influence": [1, 1]} | more)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1], 1, 3), "floor 2 has a negative mass"),
        (([1, 1], [1, 0], 3), "mechanism: storey 2"),
        (([1, 1], [1, 1, 1], 3), "stiffnesses has length 3, but there are 2 storeys"),
        (([1, 1], 1, [3]), "heights has length 1"),
        (([1, 1], 1, [3, 0]), "storey 2 has a height of 0"),
        (([[1, 2], [3]], 1, 3), "masses must be real numbers"),
        (([], [], []), "one for each storey"),
    ],
)
def test_a_bad_shear_building_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        qs.shear_building(*arguments)
