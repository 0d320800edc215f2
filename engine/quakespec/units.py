"""The one home of unit factors."""

import re

G = 9.80665  # m/s²

METRES_PER = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3, "in": 0.0254, "ft": 0.3048}
SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "seg", "sn"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_POUND = 0.45359237  # kg
# "ton" is left out on purpose: it has three meanings.
KILOGRAMS_PER = {
    "kg": 1.0,
    "t": 1e3,
    "tonne": 1e3,
    "Mg": 1e3,
    "lb": _POUND,
    "slug": _POUND * G / METRES_PER["ft"],
}
NEWTONS_PER = {
    "N": 1.0,
    "kN": 1e3,
    "MN": 1e6,
    "GN": 1e9,
    "kgf": G,
    "tf": 1e3 * G,
    "lb": _POUND * G,
    "lbf": _POUND * G,
    "kip": 1e3 * _POUND * G,
}


def _force_over_length(spelling: str, power: int = 1) -> dict[str, float]:
    return {
        spelling.format(force.lower(), length): newtons / metres**power
        for force, newtons in NEWTONS_PER.items()
        for length, metres in METRES_PER.items()
    }


_PER_AREA = _force_over_length("{}/{}2", 2)
_PASCALS = {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9}
# By kind: the factor of each unit, spelled as `_plain` leaves it, and the examples for a message.
_KINDS = {
    "length": (METRES_PER, ["m", "cm", "mm", "in", "ft"]),
    "velocity": ({f"{length}/s": metres for length, metres in METRES_PER.items()}, ["m/s", "cm/s", "in/s"]),
    "mass": (
        {unit.lower(): factor for unit, factor in KILOGRAMS_PER.items()} | _force_over_length("{}s2/{}"),
        ["kg", "t", "Mg", "lb", "slug", "kN s2/m", "kip s2/in"],
    ),
    "force": ({unit.lower(): factor for unit, factor in NEWTONS_PER.items()}, ["kN", "N", "MN", "tf", "kip"]),
    "stiffness": (_force_over_length("{}/{}"), ["kN/m", "N/m", "kN/cm", "kN/mm", "kip/in"]),
    "stress": (
        _PASCALS | _PER_AREA | {"psi": _PER_AREA["lb/in2"], "ksi": _PER_AREA["kip/in2"]},
        ["MPa", "GPa", "N/mm2", "kN/m2", "psi", "ksi"],
    ),
    "dashpot": (_force_over_length("{}s/{}"), ["kN s/m", "N s/m", "kip s/in"]),
}
_MEGA = ("mg", "mn", "mpa")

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


def in_seconds(value: float, factor: float) -> float:
    """Without the product's stray last digit: 9 ms is exactly 0.009."""
    return value if factor == 1.0 else float(f"{value * factor:.15g}")


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as "0.05 g". The unit is empty if none is given."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+]?\d+)?)\s*(.*?)\s*", text)
    if not match:
        raise ValueError(f'{text!r} is not a number with a unit, such as "0.05 g"')
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", match[1]):
        raise ValueError(
            f"the comma in {text!r} could separate decimals or thousands; use a decimal point, and no comma"
        )
    return float(re.sub("[dD]", "e", match[1]).replace(",", ".")), match[2]


def unit_factor(unit: str, kind: str) -> float:
    """The SI units in one `unit` of a `kind` of quantity, such as "stiffness".

    The kinds are length (m), velocity (m/s), acceleration (m/s²), mass (kg), force (N), stiffness (N/m),
    stress (Pa) and dashpot (N·s/m). Blanks and letter case do not matter, except that the M of "mega"
    must be a capital.
    """
    if kind == "acceleration":
        return acceleration_factor(unit)
    factors, examples = _KINDS[kind]
    name = _plain(unit)
    if name not in factors:
        raise ValueError(f"{unit!r} is not a unit of {kind}; use one such as {', '.join(examples)}")
    if name.startswith(_MEGA) and not unit.lstrip().startswith("M"):
        raise ValueError(f"{unit!r} could mean milli or mega; write mega with a capital M")
    return factors[name]


def parse_quantity(text: str, kind: str) -> float:
    """A text such as "120 MN/m", in SI units. The kinds are those of `unit_factor`."""
    value, unit = split_quantity(text)
    if not unit:
        examples = ["g", "m/s2"] if kind == "acceleration" else _KINDS[kind][1][:2]
        forms = " or ".join(f'"{value:g} {example}"' for example in examples)
        raise ValueError(f"{text!r} has no unit; write, for example, {forms}")
    return value * unit_factor(unit, kind)


def parse_acceleration(text: str) -> float:
    """A text such as "0.05 g", in m/s²."""
    return parse_quantity(text, "acceleration")


def _plain(unit: str) -> str:
    singular = re.sub(r"(kip|lb|tonne)s\b(?!\s*[\^*²2])", r"\1", unit.lower())
    return re.sub(r"[\s·*^.()-]", "", singular).replace("sec", "s").translate(str.maketrans("²µμ", "2uu"))
