"""[regions]: regions as polygons."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from quakespec_catalog.config.section import FilePath, Section


class Regions(Section):
    geojson: FilePath | None = None
    by: Literal["station", "epicentre"] = "station"
    name_property: str = "name"

    @field_validator("by", mode="before")
    @classmethod
    def _either_spelling(cls, by: Any) -> Any:
        return by.lower().replace("center", "centre") if isinstance(by, str) else by

    @model_validator(mode="after")
    def _has_polygons(self) -> Self:
        if self.geojson is None and (self.by, self.name_property) != ("station", "name"):
            raise ValueError('it names no polygons; add geojson = "FILE"')
        return self
