"""The --code flag, which stands for a [code] section."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from quakespec_catalog.errors import UsageError

if TYPE_CHECKING:
    from quakespec.codes.spectrum import CodeSpectrum
    from quakespec_catalog.config.study import Study

CodeFlag = Annotated[
    str | None,
    Option(
        "--code",
        metavar="CODE",
        help='A design spectrum, such as "is1893 zone=IV soil=II", "eurocode8 ag=0.25g ground=C" or '
        '"target.csv units=g". `quakespec design --help` lists them all.',
    ),
]


def with_code(study: "Study", flag: str | None) -> "Study":
    """`study` with the flag, if it was given, in place of its whole [code] section."""
    from quakespec_catalog.config.code import code_from_flag

    return study if flag is None else study.model_copy(update={"code": code_from_flag(flag)})


def chosen_code(flag: str | None, config: Path | None = None, group: str | None = None) -> "CodeSpectrum":
    from quakespec_catalog.config.loading import load
    from quakespec_catalog.config.study import Study
    from quakespec_catalog.errors import listing, suggestion

    settings = with_code(load(Study, config) if config else Study(), flag).code
    if group is not None and group not in settings.groups:
        hint = suggestion(group, settings.groups) if settings.groups else "leave out --group"
        raise UsageError(f"[code.groups] has no group {group!r}; {hint}")
    if code := settings.spectrum(group):
        return code
    if settings.groups:
        raise UsageError(
            f"{config} has a code for each group; give --group, one of {listing(settings.groups)}"
        )
    raise UsageError(
        'name a design spectrum, such as --code "is1893 zone=IV soil=II"; see `quakespec design --help`'
    )
