"""[read]: which files to take, and what they do not state themselves."""

from quakespec_catalog.config.section import AccelerationUnit, FilePath, Positive, Section


class FileRule(Section):
    """[[read.files]]: the step or unit of the files that match a pattern. A later rule wins."""

    glob: str
    dt: Positive | None = None
    units: AccelerationUnit | None = None


class Reading(Section):
    metadata: FilePath | None = None
    dt: Positive | None = None
    units: AccelerationUnit | None = None
    files: list[FileRule] = []
    exclude: list[str] = []
