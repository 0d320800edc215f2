"""PEER AT2: NGA-West2, NGA-West1, the older Pacific Engineering files, and hand-written headers."""

import re

from quakespec_catalog.errors import RecordError, SideFileError
from quakespec_catalog.formats.components import direction
from quakespec_catalog.formats.numbers import parse_number, parse_numbers
from quakespec_catalog.formats.record import Channel
from quakespec_catalog.formats.source import Source

NAME = "peer-at2"

_STEP = r"([-+]?[\d.]+(?:[ED][-+]?\d+)?)"
_COUNT_LINES = (
    re.compile(rf"\s*NPTS\s*=\s*(\d{{1,12}})\s*,?\s*DT\s*=\s*{_STEP}", re.IGNORECASE),
    re.compile(rf"\s*(\d{{1,12}})[\s,]+{_STEP}[\s,]+NPTS\s*,\s*DT", re.IGNORECASE),  # NGA-West1
)
_UNITS = re.compile(r"UNITS\s+(?:OF|ARE)\s+\(?([^\s().,]+)", re.IGNORECASE)
_DATE = re.compile(r",?\s*\b(\d{1,4}[/-]\d{1,2}[/-]\d{1,4})\b[\s,]*(?:[\d:]{3,8}\s*,)?")
# Fortran fields touch when a minus sign fills the last blank.
_TOUCHING = re.compile(r"(?<=\d)-(?=\d*\.)")


def recognises(source: Source) -> bool:
    return _count_line(source) is not None


def read(source: Source) -> list[Channel]:
    found = _count_line(source)
    assert found is not None
    index, counts = found
    header = ["", "", *(line.strip() for line in source.head[:index] if line.strip())]
    title, kind = header[-2:]
    if other := re.search(r"(VELOCITY|DISPLACEMENT)\s+TIME", kind, re.IGNORECASE):
        raise SideFileError(f"a PEER {other[1].lower()} series, not an accelerogram; use the .AT2 file")
    dt = parse_number(counts[2])
    if dt is None or dt <= 0.0:
        raise RecordError(f"line {index + 1}: the step DT is {counts[2]!r}; it must be a positive number")
    body = "".join(source.text.split("\n", index + 1)[index + 1 :])
    units = _UNITS.search(kind)
    event, station, component, instrument = _split_title(title)
    orientation, azimuth = direction(component)
    filters = f"{kind} {source.head[index]}"
    return [
        Channel(
            values=parse_numbers(_TOUCHING.sub(" -", body), index + 2),
            units=units[1] if units else None,
            dt=dt,
            header_npts=int(counts[1]),
            component=component,
            orientation=orientation,
            azimuth_deg=azimuth,
            instrument=instrument,
            event=event,
            station=station,
            highpass_hz=_corner("HP", filters),
            lowpass_hz=_corner("LP", filters),
            raw=False,
        )
    ]


def _count_line(source: Source) -> tuple[int, re.Match[str]] | None:
    for index, line in enumerate(source.head[:12]):
        for pattern in _COUNT_LINES:
            if match := pattern.match(line):
                return index, match
    return None


def _split_title(title: str) -> tuple[str | None, str | None, str, str | None]:
    """Event, station, component and instrument. Names can hold commas, so the date is the landmark."""
    date = _DATE.search(title)
    if not date:
        return None, None, "", None
    station, _, component = title[date.end() :].rpartition(",")
    event, station = title[: date.start()].strip(), station.strip()
    component = re.sub(r"\(.*", "", component).strip()
    return event or None, station or None, component, f"{event} {date[1]} {station}" if station else None


def _corner(label: str, text: str) -> float | None:
    match = re.search(rf"\b{label}\s*=\s*([\d.]+)", text, re.IGNORECASE)
    return (parse_number(match[1]) or None) if match else None
