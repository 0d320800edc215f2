"""[report]: what the report shows."""

from quakespec_catalog.config.section import Section


class Report(Section):
    pass
