"""[code]: the design spectrum to compare each group with."""

from quakespec_catalog.config.section import Section


class Code(Section):
    pass
