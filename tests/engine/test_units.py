import pytest

from quakespec.units import acceleration_factor, parse_acceleration, parse_quantity


@pytest.mark.parametrize(
    ("spellings", "factor"),
    [
        (["g", "G", " g "], 9.80665),
        (["m/s2", "m/s^2", "M/S**2", "m/s/s", "m/s²", "m s-2", "m/sec2"], 1.0),
        (["cm/s2", "gal", "Gals", "cm/sec/sec", "cm/sec**2"], 0.01),
        (["mm/s2"], 0.001),
        (["in/s2"], 0.0254),
        (["g/10"], 0.980665),
    ],
)
def test_spellings(spellings, factor):
    assert [acceleration_factor(unit) for unit in spellings] == pytest.approx([factor] * len(spellings))


@pytest.mark.parametrize("unit", ["m/s", "cm", "", "counts", "ms2"])
def test_other_units_are_refused(unit):
    with pytest.raises(ValueError, match="not a unit of acceleration"):
        acceleration_factor(unit)


def test_a_quantity_needs_its_unit():
    assert [parse_acceleration(text) for text in ("0.5g", "0,5 g", "5D-1 G")] == [4.903325] * 3
    with pytest.raises(ValueError, match="has no unit"):
        parse_acceleration("0.05")
    with pytest.raises(ValueError, match="decimals or thousands"):
        parse_acceleration("1,200 gal")


@pytest.mark.parametrize(
    ("kind", "texts", "si"),
    [
        ("mass", ["45000 kg", "45 t", "45 Mg", "45 tonnes", "45 kN s2/m", "45 kN·sec²/m", "45e3 KG"], 45e3),
        ("mass", ["1 kip s^2/in", "1 kip-s2/in", "12000 slug"], 175126.835),
        ("force", ["1 kip", "1 kips", "1000 lbf", "1000 lbs", "4.4482216 KN"], 4448.2216),
        ("velocity", ["0.61 m/s", "61cm/s", "610 mm / sec"], 0.61),
        ("length", ["12 ft", "144 in", "3657.6 mm", "3,6576 m"], 3.6576),
        ("stiffness", ["54.82 kN/cm", "5.482 MN/m", "5482 N / mm"], 5.482e6),
        ("stiffness", ["1 kips/in", "12 kip/ft"], 175126.835),
        ("stress", ["25 GPa", "25000 MPa", "25000 N/mm²", "25e6 kN/m^2", "3625.9434 ksi"], 25e9),
        ("dashpot", ["2 kN s/m", "2 N-sec/mm", "2000 Ns/m"], 2e3),
    ],
)
def test_quantities_of_structures(kind, texts, si):
    assert [parse_quantity(text, kind) for text in texts] == pytest.approx([si] * len(texts), rel=1e-7)


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("5", "mass", 'no unit; write, for example, "5 kg"'),
        ("5 kN", "mass", "not a unit of mass"),
        ("5 ton", "mass", "not a unit of mass"),
        ("5 kg", "force", "not a unit of force"),
        ("5 mg", "mass", "milli or mega"),
        ("5 mN/m", "stiffness", "milli or mega"),
    ],
)
def test_no_unit_is_guessed(text, kind, message):
    with pytest.raises(ValueError, match=message):
        parse_quantity(text, kind)
