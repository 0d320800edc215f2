"""The direction that a component's name stands for."""

import re

_VERTICAL = re.compile(r"UP|DOWN|DWN|DN|V|Z|U|U-?D|VER|VRT|VERT|VERTICAL|[A-Z][HLNG]Z")
_HORIZONTAL = re.compile(r"L|T|LN|TR|LONG\w*|TRAN\w*|H[12]|[NS]\d{1,2}[EW]|[A-Z][HLNG][EN12]")
_COMPASS = {"N": 0.0, "NS": 0.0, "E": 90.0, "EW": 90.0, "S": 180.0, "SN": 180.0, "W": 270.0, "WE": 270.0}


def direction(component: str) -> tuple[str, float | None]:
    """The orientation, and the azimuth in degrees where the name gives one."""
    name = re.sub(r"\(.*", "", component).strip(" -").upper()
    if _VERTICAL.fullmatch(name):
        return "vertical", None
    if name.replace("-", "") in _COMPASS:
        return "horizontal", _COMPASS[name.replace("-", "")]
    if re.fullmatch(r"\d{1,3}", name) and int(name) <= 360:
        return "horizontal", float(int(name) % 360)
    return ("horizontal" if _HORIZONTAL.fullmatch(name) else "unknown"), None
