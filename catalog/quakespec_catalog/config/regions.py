"""[regions]: regions as polygons."""

from quakespec_catalog.config.section import Section


class Regions(Section):
    pass
