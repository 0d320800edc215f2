"""[process]: how records are corrected before they are measured."""

from quakespec_catalog.config.section import Section


class Processing(Section):
    pass
