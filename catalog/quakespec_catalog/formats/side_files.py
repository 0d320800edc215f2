"""Files that come with downloads and are known not to be accelerograms."""

from quakespec_catalog.formats.source import Source


def side_file_kind(source: Source) -> str | None:
    """What the file is, if it is a known side file."""
    if "PEER Ground Motion Database" in "".join(source.head[:5]):
        return "a PEER search report"
    return None
