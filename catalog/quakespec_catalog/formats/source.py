"""One file as the readers see it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from quakespec_catalog.formats.text import decode

_HEAD_CHARACTERS = 16_384


@dataclass(frozen=True)
class Source:
    name: str
    """For messages and the catalogue."""
    data: bytes
    path: Path
    """Where it is on disk."""

    @cached_property
    def text(self) -> str:
        return decode(self.data)

    @cached_property
    def head(self) -> list[str]:
        """The first lines: enough to recognise a format."""
        return self.text[:_HEAD_CHARACTERS].split("\n")
