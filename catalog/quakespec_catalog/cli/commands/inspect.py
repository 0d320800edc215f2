import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from quakespec_catalog.cli import options
from quakespec_catalog.cli.terminal import say, say_table
from quakespec_catalog.errors import RecordError

if TYPE_CHECKING:
    from quakespec_catalog.formats.record import Record


def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Record files.")],
    dt: options.Step = None,
    units: options.Units = None,
    as_json: options.Json = False,
) -> None:
    """Show what record files hold: channels, headers and measures."""
    from quakespec_catalog.cli.one_file import read_file

    found, failures = [], []
    for path in files:
        try:
            channels = [_facts(record) for record in read_file(path, dt, units)]
        except RecordError as error:
            failures.append(str(error))
            continue
        found += channels
        if not as_json:
            _say(path, channels)
    if as_json:
        print(json.dumps(found, indent=2, default=lambda moment: moment.isoformat()))
    if failures:
        raise RecordError("\n".join(failures))


def _facts(record: "Record") -> dict[str, Any]:
    from quakespec.motion.measures import intensity_measures
    from quakespec_catalog.formats.record import HEADER_FIELDS

    return {
        "source": record.source,
        "format": record.format,
        **{name: getattr(record, name) for name in HEADER_FIELDS},
        "flags": [flag._asdict() for flag in record.flags],
        "npts": len(record.acc),
        "dt_s": record.dt,
        **vars(intensity_measures(record.acc, record.dt)),
    }


def _say(path: Path, channels: list[dict[str, Any]]) -> None:
    shown = [
        name
        for name in channels[0]
        if name != "flags" and any(facts[name] not in (None, "") for facts in channels)
    ]
    titles = [str(path), *(f"channel {number}" for number in range(1, len(channels) + 1))]
    say_table(titles, ([name, *(facts[name] for facts in channels)] for name in shown))
    for number, facts in enumerate(channels, 1):
        for flag in facts["flags"]:
            say(f"Channel {number}, {flag['name']}: {flag['reason']}.")
    say()
