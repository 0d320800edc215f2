import pytest

from quakespec.units import acceleration_factor, parse_acceleration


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
