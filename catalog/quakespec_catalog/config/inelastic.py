"""[inelastic]: yielding oscillators to run each qualified record through. None unless asked."""

from typing import Annotated

from pydantic import Field, field_validator

from quakespec_catalog.config.periods import Periods, period_grid
from quakespec_catalog.config.section import Damping, OneOrMore, Section

_Targets = Annotated[list[Annotated[float, Field(ge=1.0)]], OneOrMore]


class Inelastic(Section):
    ductility: _Targets = []
    strength_reduction: _Targets = []
    hardening: Annotated[float, Field(ge=0.0, lt=1.0)] = 0.0
    periods: Periods = "0.05:3:0.05"
    damping: Damping = 0.05

    @field_validator("periods")
    @classmethod
    def _flexible(cls, periods: str | list[float]) -> str | list[float]:
        if period_grid(periods)[0] == 0.0:
            raise ValueError("a rigid oscillator's ductility can be infinite; start above 0")
        return periods
