"""The text files of Turkey's AFAD: three columns and no time."""

from quakespec_catalog.formats.providers.common import facts
from quakespec_catalog.formats.providers.common.header import damaged, marks, pattern, step
from quakespec_catalog.formats.providers.common.lines import Lines
from quakespec_catalog.formats.providers.common.times import moment
from quakespec_catalog.formats.record import Channel
from quakespec_catalog.formats.source import Source

NAME = "afad-txt"

_TITLE = "STRONG GROUND MOTION RECORDS OF T"
_COMPONENT = r"[NSEWUD]-[NSEWUD]"


def recognises(source: Source) -> bool:
    labels = ("\nEPICENTER COORDINATES", "\nRECORDER SERIAL NO", "\nRAW PGA VALUES")
    return marks(source, f"\n{_TITLE}") > 0 or marks(source, *labels) >= 2


def read(source: Source) -> list[Channel]:
    lines = Lines(source.text)
    header = lines.header(first=_TITLE)
    names = pattern(_COMPONENT).findall(header.text(rf"^((?:{_COMPONENT}[\s;,]*)+)$") or "")
    if not names:
        raise damaged("the titles of its columns (N-S, E-W, U-D) are missing")
    columns, flags = lines.columns(len(names), 0), lines.ending()
    origin = moment(header.text("^EARTHQUAKE DATE(.*)"), day_first=True)
    start = moment(header.text("^RECORD TIME(.*)"), day_first=True)
    station, units = header.text("^STATION ID :(.*)"), header.text(r"PGA VALUES \((.*?)\)")
    return [
        Channel(
            **facts.component(name),
            **facts.event(origin),
            **facts.places(
                facts.position(header.part("^EPICENTER COORDINATES(.*)")),
                facts.position(header.part("^STATION COORDINATES(.*)")),
            ),
            **facts.peak(header.text(rf"\({name}\) @"), units),
            values=values,
            units=units,
            dt=step(header.number(r"^SAMPLING INTERVAL[^:\n]*: @")),
            header_npts=round(header.needed("^NUMBER OF DATA : @", "number of data")),
            station=station,
            instrument=facts.instrument(station, header.text("^RECORDER SERIAL NO :(.*)"), start or origin),
            start_time=start,
            magnitude=header.positive(r"^EARTHQUAKE MAGNITUDE :[^\d\n]*@"),
            event_depth_km=header.number(r"^EARTHQUAKE DEPTH[^:\n]*: @"),
            raw=True,
            flags=flags,
        )
        for name, values in zip(names, columns, strict=True)
    ]
