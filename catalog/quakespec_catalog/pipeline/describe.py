"""Join what the files say with what the user's tables say, and give every record a region."""

from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from quakespec_catalog.config.processing import Processing
from quakespec_catalog.config.study import Study
from quakespec_catalog.errors import listing
from quakespec_catalog.pipeline.copies import copy_sets
from quakespec_catalog.pipeline.derived import with_distances, with_usable_band
from quakespec_catalog.pipeline.metadata import READING_COLUMNS, MetadataTable
from quakespec_catalog.pipeline.regions import folder_regions, polygon_regions
from quakespec_catalog.store.schema import DESCRIPTION, INDEX, READ, RECORDS


def describe(index: pa.Table, tables: list[MetadataTable], study: Study) -> tuple[pd.DataFrame, list[str]]:
    """One row per component, and warnings about the join."""
    read = index.filter(pc.equal(index["status"], READ))
    records = read.select(
        [name for name in RECORDS.names if name in INDEX.names and name != "reason"]
    ).to_pandas()
    warnings: list[str] = []
    user_columns: dict[str, list[Any]] = {}
    for table in tables:
        for title, values in _joined(table, index, read, warnings).items():
            if title in RECORDS.names and title not in DESCRIPTION.names:
                warnings.append(
                    f"{table.name}: {title} is one of quakespec's columns, so yours is user_{title}"
                )
                title = f"user_{title}"
            if title in DESCRIPTION.names:
                stated = pa.array(values, DESCRIPTION.field(title).type).to_pandas()
                records[title] = stated.where(stated.notna(), records[title])
            else:
                earlier = user_columns.get(title, values)
                user_columns[title] = [
                    old if new is None else new for old, new in zip(earlier, values, strict=True)
                ]
    records = with_usable_band(with_distances(records, read, warnings), read)
    records["copy_set"] = copy_sets(records, read)
    if study.regions.geojson:
        records["region"] = polygon_regions(records, study.regions, warnings)
    if study.process.apply == "raw" and study.process != Processing() and records["processing"].isna().all():
        warnings.append(
            '[process] changed nothing, as no record is raw; to process them all, set apply = "all"'
        )
    folders = folder_regions(read["file"].to_pylist(), read["source"].to_pylist())
    records["region"] = records["region"].where(records["region"].notna(), folders)
    users = pd.DataFrame({title: _column(values) for title, values in user_columns.items()}, records.index)
    return pd.concat([records, users], axis=1), warnings


def _joined(
    table: MetadataTable, index: pa.Table, read: pa.Table, warnings: list[str]
) -> dict[str, list[Any]]:
    """Each of the table's columns, record by record. A row can name a file, a member or one record."""
    keys = [read[name].to_pylist() for name in ("file", "source", "record_id")]
    matched = table.match({*index["file"].to_pylist(), *index["source"].to_pylist(), *keys[2]})
    used = {row.line for row in matched.values()}
    if unused := [f"{row.file} (line {row.line})" for row in table.rows if row.line not in used]:
        warnings.append(
            f"{table.name}: {len(unused)} of its rows match no file, or several: {listing(unused, 20)}; "
            "give each file's path below the source folder"
        )
    cells, without = [], []
    for names in zip(*keys, strict=True):
        rows = [matched[name].cells for name in dict.fromkeys(names) if name in matched]
        cells.append(
            rows[0] if len(rows) == 1 else {key: value for row in rows for key, value in row.items()}
        )
        if not rows and names[0].startswith(table.folder):
            without.append(names[1])
    titles = [title for title in table.columns if title not in READING_COLUMNS]
    # A table of steps and units alone lists only the files that need them.
    if titles and (without := list(dict.fromkeys(without))):
        warnings.append(
            f"{table.name}: it has no row for {len(without)} of the files: {listing(without, 20)}"
        )
    return {title: [row.get(title) for row in cells] for title in titles}


def _column(values: list[Any]) -> pd.Series:
    if any(isinstance(value, str) for value in values):
        values = [f"{value:.15g}" if isinstance(value, float) else value for value in values]
        return pa.array(values, pa.string()).to_pandas()
    return pd.Series(values, dtype=float)
