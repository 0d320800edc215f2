"""The table of records in PEER's `_SearchResults.csv`, with a row for each file."""

from quakespec_catalog.formats.numbers import parse_number
from quakespec_catalog.formats.tables.metadata_columns import plain_name

_COLUMNS = {
    "record_sequence_number": "rsn",
    "earthquake_name": "event",
    "year": "year",
    "station_name": "station",
    "magnitude": "magnitude",
    "mechanism": "mechanism",
    "rjb_km": "rjb_km",
    "rrup_km": "rrup_km",
    "vs30_m_sec": "vs30_m_s",
    "tp_pulse_period_sec": "pulse_period_s",
    "scale_factor": "peer_scale_factor",
}
_FILES = {
    "horizontal_1_acc_filename": "horizontal",
    "horizontal_2_acc_filename": "horizontal",
    "vertical_acc_filename": "vertical",
}


def is_header(column_names: list[str]) -> bool:
    return {"record_sequence_number", "horizontal_1_acc_filename"} <= set(map(plain_name, column_names))


def by_file(
    column_names: list[str], lines: list[tuple[int, list[str]]]
) -> tuple[list[str], list[tuple[int, list[str]]], list[str]]:
    """Column names, rows and warnings. The spectra that follow the table are passed over."""
    names = [plain_name(column_name) for column_name in column_names]
    rows, scaled = [], False
    for line, cells in lines:
        if not cells[0].isdigit():
            break
        row = {name: _cell(cell) for name, cell in zip(names, cells, strict=False)}
        frequency = parse_number(row.get("lowest_useable_frequency_hz", "").replace(",", "."))
        shared = [row.get(name, "") for name in _COLUMNS]
        shared.append(f"{1.0 / frequency:.6f}" if frequency and frequency > 0.0 else "")
        rows += [(line, [row[name], kind, *shared]) for name, kind in _FILES.items() if row.get(name)]
        scaled |= parse_number(row.get("scale_factor", "").replace(",", ".")) not in (None, 1.0)
    warning = "its scale factors are kept as peer_scale_factor, and are not applied to the records"
    return ["file", "orientation", *_COLUMNS.values(), "usable_period_s"], rows, [warning] * scaled


def _cell(text: str) -> str:
    """PEER writes _ for a comma in a name, and dashes or -999 for what is missing."""
    return "" if not text.strip("-") or parse_number(text) == -999.0 else text.replace("_ ", ", ")
