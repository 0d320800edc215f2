"""PEER's NGA flatfiles, which have a row for each recording, as a row for each file."""

from quakespec_catalog.formats.numbers import parse_number
from quakespec_catalog.formats.tables.metadata_columns import is_known, plain_name

# Each file's column, with its orientation and the prefixes of its own columns.
_FILES = {
    "file_name_horizontal_1": ("horizontal", "h1"),
    "file_name_horizontal_2": ("horizontal", "h2"),
    "file_name_vertical": ("vertical", "v"),
}
_ADDED = ("file", "orientation", "rsn", "highpass_hz", "lowpass_hz", "usable_period_s")


def is_header(column_names: list[str]) -> bool:
    return {"record_sequence_number", "file_name_horizontal_1"} <= set(map(plain_name, column_names))


def by_file(
    column_names: list[str], lines: list[tuple[int, list[str]]]
) -> tuple[list[str], list[tuple[int, list[str]]], list[str]]:
    """Column names, rows and warnings. Of its hundreds of columns, only the known ones are kept."""
    names = [plain_name(column_name) for column_name in column_names]
    kept = {
        name: column_name
        for name, column_name in zip(names, column_names, strict=True)
        if is_known(column_name) and name not in _ADDED
    }
    rows = []
    for line, cells in lines:
        row = {
            name: "" if parse_number(cell) == -999.0 else cell
            for name, cell in zip(names, cells, strict=False)
        }
        number, shared = row.get("record_sequence_number", ""), [row.get(name, "") for name in kept]
        for column, (orientation, part) in _FILES.items():
            if path := row.get(column, "").replace("\\", "/"):
                usable = next(
                    (row[name] for name in row if name.startswith(f"lowest_usable_freq_{part}_")), ""
                )
                frequency = parse_number(usable) or 0.0
                own = [row.get(f"hp_{part}_hz", ""), row.get(f"lp_{part}_hz", "")]
                own.append(f"{1.0 / frequency:.6f}" if frequency > 0.0 else "")
                # As the flatfile names it, and as PEER's web tool does.
                for file in (path, f"RSN{number}_{path.replace('/', '_')}"):
                    rows.append((line, [file, orientation, number, *own, *shared]))
    return [*_ADDED, *kept.values()], rows, []
