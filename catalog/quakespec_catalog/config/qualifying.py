"""[qualify]: what a record must reach to count in the statistics."""

from pydantic import field_validator

from quakespec.units import parse_acceleration
from quakespec_catalog.config.section import Acceleration, NotNegative, Section


class Qualifying(Section):
    min_pga: Acceleration = "0.01 g"
    min_rms: Acceleration = "0 g"
    min_duration_rms_s: NotNegative = 2.0
    min_duration_bracketed_s: NotNegative = 0.0
    bracket_threshold: Acceleration = "0.05 g"

    @field_validator("bracket_threshold")
    @classmethod
    def _above_zero(cls, threshold: str) -> str:
        if not parse_acceleration(threshold):
            raise ValueError('it must be above zero, such as "0.05 g"')
        return threshold
