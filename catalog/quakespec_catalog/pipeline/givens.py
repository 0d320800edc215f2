"""The step and unit that the user gave for each file: by flag, by pattern, or in a metadata table."""

from dataclasses import replace

from quakespec_catalog.config.reading import Reading
from quakespec_catalog.formats.settle import Given
from quakespec_catalog.pipeline.metadata import READING_COLUMNS, MetadataTable
from quakespec_catalog.pipeline.scan import matches


def givens(
    names: list[str], reading: Reading, tables: list[MetadataTable], one_file: bool
) -> dict[str, Given]:
    """A table's row wins over a pattern. The flags are defaults, unless the source is a single file."""
    base = Given(reading.dt, reading.units) if one_file else Given(None, None, reading.dt, reading.units)
    found = dict.fromkeys(names, base)
    for rule in reading.files:
        stated = rule.model_dump(include=set(READING_COLUMNS), exclude_none=True)
        found |= {name: replace(found[name], **stated) for name in names if matches(name, rule.glob)}
    for table in tables:
        if set(READING_COLUMNS) & set(table.columns):
            for name, row in table.match(names).items():
                stated = {key: row.cells[key] for key in READING_COLUMNS if key in row.cells}
                found[name] = replace(found[name], **stated)
    return found
