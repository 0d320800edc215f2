"""CSV files that spreadsheets open safely."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
_FORMULA_START = r"^([ \n]*[=+\-@]|[\t\r])"


def csv_bytes(table: pd.DataFrame | pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    write_csv(table, sink)
    return sink.getvalue().to_pybytes()


def write_csv(table: pd.DataFrame | pa.Table | dict[str, Any], target: object) -> None:
    """UTF-8, with every text quoted and nulls left empty."""
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    elif isinstance(table, dict):
        table = pa.table({name: pa.array(column, from_pandas=True) for name, column in table.items()})
    columns = [
        _as_text(column)
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
        else column
        for column in table.columns
    ]
    pyarrow.csv.write_csv(pa.table(columns, _as_text(pa.array(table.column_names)).to_pylist()), target)


def _as_text(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, _FORMULA_START, r"'\1")
