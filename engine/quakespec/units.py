"""The one home of unit factors."""

import re

G = 9.80665  # m/s²

METRES_PER = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3, "in": 0.0254, "ft": 0.3048}

_ACCELERATIONS = {
    "g": G,
    "g/10": G / 10,
    "%g": G / 100,
    "mg": G / 1000,
    "gal": METRES_PER["cm"],
    "mgal": METRES_PER["cm"] / 1000,
    **{f"{length}/s2": metres for length, metres in METRES_PER.items() if length != "km"},
}
_PER_SECOND_SQUARED = re.compile(r"(/s(ec)?(\^2|\*\*2|2|²|/s(ec)?|s)|[.·*]?s(\^-2|\*\*-2|-2|⁻²))$")


def acceleration_factor(unit: str) -> float:
    """The m/s² in one `unit`. Letter case, blanks and the usual spellings of s² do not matter."""
    name = re.sub(r"\s+", "", unit).lower().replace("µ", "u").replace("μ", "u")
    name = _PER_SECOND_SQUARED.sub("/s2", "gal" if name == "gals" else name)
    if name not in _ACCELERATIONS:
        raise ValueError(f"{unit!r} is not a unit of acceleration; use one of {', '.join(_ACCELERATIONS)}")
    return _ACCELERATIONS[name]


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "0.05 g". The unit is empty if none is given."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?)\s*(.*?)\s*", text)
    if not match:
        raise ValueError(f'{text!r} is not a number with a unit, such as "0.05 g"')
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(f"the comma in {text!r} could mark decimals or thousands; use a point or no mark")
    return float(re.sub("[dD]", "e", match[1]).replace(",", ".")), match[2]


def parse_acceleration(text: str) -> float:
    """A text such as "0.05 g", in m/s²."""
    value, unit = split_quantity(text)
    if not unit:
        raise ValueError(f'{text!r} has no unit; write, for example, "{value:g} g" or "{value:g} m/s2"')
    return value * acceleration_factor(unit)
