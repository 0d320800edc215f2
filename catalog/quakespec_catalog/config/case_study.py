"""[building]: a building to analyse under each group's spectrum."""

from quakespec_catalog.config.section import Section


class CaseStudy(Section):
    pass
