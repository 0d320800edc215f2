"""A table of what the user knows about each file."""

import csv
import io
from pathlib import Path

from quakespec_catalog.errors import UsageError
from quakespec_catalog.formats.text import decode

# Tables that are found by themselves, in the source folder or below it.
TABLE_NAMES = ("metadata.csv",)


def read_table(path: Path) -> list[tuple[int, dict[str, str]]]:
    """Each row's line number, and its cells by column. One column is `file`."""
    try:
        reader = csv.reader(io.StringIO(decode(path.read_bytes())))
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader if any(row)]
    except OSError as error:
        raise UsageError(f"{path}: the metadata table cannot be opened ({error.strerror})") from None
    except csv.Error as error:
        raise UsageError(f"{path}: line {reader.line_num}: {error}; save it as CSV") from None
    if not rows or "file" not in rows[0][1]:
        raise UsageError(f"{path}: line 1 has no column 'file'; add one that names each record's file")
    titles = rows[0][1]
    for line, cells in rows:
        if len(cells) > len(titles):
            raise UsageError(
                f"{path}: line {line} has more cells than the header; quote cells that hold commas"
            )
    return [(line, dict(zip(titles, cells, strict=False))) for line, cells in rows[1:]]
