"""[building]: a building to analyse under each group's spectrum."""

from typing import Self

from pydantic import model_validator

from quakespec_catalog.config.loading import load
from quakespec_catalog.config.model import ModelFile
from quakespec_catalog.config.section import FilePath, Section


class CaseStudy(Section):
    model: FilePath | None = None
    definition: ModelFile | None = None
    """The file's keys. With them in the settings, an edit redraws the report, and the file may go."""

    @model_validator(mode="after")
    def _read_model(self) -> Self:
        if self.model is None:
            if self.definition is not None:
                raise ValueError('name the model\'s file, as model = "frame.toml"')
            return self
        from quakespec_catalog.config.assembly import assemble  # only a study with a building needs SciPy

        definition = self.definition
        if definition is None or self.model.exists():
            definition = load(ModelFile, self.model)
        assemble(definition, self.model)
        object.__setattr__(self, "definition", definition)
        self.model_fields_set.add("definition")
        return self
