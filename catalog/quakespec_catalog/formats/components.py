"""The direction that a component's name stands for."""

import re
from functools import lru_cache

_VERTICAL = re.compile(r"UP|DOWN|DWN|DN|V\d?|Z|U|UD[12]?|DU|VT|VER|VRT|VERT|VERTICAL|[A-Z][HLNG]Z")
_HORIZONTAL = re.compile(r"[LT]\d?|LN|TR|LNG|TRN|LONG\w*|TRAN\w*|RADIAL|F[NP]|H[12]?|HOR\w*|[A-Z][HLNG][12]")
_COMPASS = {
    0.0: re.compile(r"N|NS[12]?|NOR|NORTH(SOUTH)?|[A-Z][HLNG]N"),
    90.0: re.compile(r"E|EW[12]?|EAS|EAST(WEST)?|[A-Z][HLNG]E"),
    180.0: re.compile(r"S|SN|SOU|SOUTH(NORTH)?"),
    270.0: re.compile(r"W|WE|WES|WEST(EAST)?"),
}
_DEGREES = re.compile(r"(\d{1,3}(?:\.\d*)?)(?:DEG\w*|°)?")
_BEARING = re.compile(r"([NS])(\d{1,2}(?:\.\d*)?)([EW])")


@lru_cache(maxsize=4096)
def direction(component: str) -> tuple[str, float | None]:
    """The orientation, and the azimuth in degrees where the name gives one."""
    name = re.sub(r"[(;].*|[-+\s]", "", component).upper().rstrip(".")
    if _VERTICAL.fullmatch(name):
        return "vertical", None
    if (degrees := _DEGREES.fullmatch(name)) and float(degrees[1]) <= 360.0:
        return "horizontal", float(degrees[1]) % 360.0
    if bearing := _BEARING.fullmatch(name):
        clockwise = bearing[1] + bearing[3] in ("NE", "SW")
        start = 0.0 if bearing[1] == "N" else 180.0
        return "horizontal", (start + float(bearing[2]) * (1 if clockwise else -1)) % 360.0
    for azimuth, names in _COMPASS.items():
        if names.fullmatch(name):
            return "horizontal", azimuth
    return ("horizontal" if _HORIZONTAL.fullmatch(name) else "unknown"), None
