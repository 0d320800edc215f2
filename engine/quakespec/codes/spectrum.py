"""What the design spectra share."""

import math
from collections.abc import Iterable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from quakespec.arrays import Floats, as_damping, as_periods, as_positive

Choice = TypeVar("Choice")


class DesignSpectrum(Protocol):
    """All that an analysis needs of a spectrum."""

    def psa(self, periods: ArrayLike, damping: float = 0.05) -> Floats:
        """Pseudo-acceleration in m/s² at `periods` (s). What it does not cover raises a ValueError."""


class CodeSpectrum(DesignSpectrum, Protocol):
    """A spectrum that can also say what it is."""

    @property
    def title(self) -> str: ...

    @property
    def period_range(self) -> tuple[float, float]:
        """The shortest and longest period that `psa` takes, s."""

    @property
    def design_factors(self) -> str:
        """The factors that make it differ from the elastic spectrum, such as "q = 4"; else empty."""

    def corners(self, damping: float = 0.05) -> tuple[float, ...]:
        """The periods (s) at which one branch gives way to the next."""

    def shape(self, periods: ArrayLike, damping: float = 0.05) -> Floats:
        """The elastic spectrum over its peak ground acceleration, without the design factors."""


def covered_periods(spectrum: CodeSpectrum, periods: ArrayLike, cure: str) -> Floats:
    array = as_periods(periods)
    shortest, longest = spectrum.period_range
    outside = array[(array < shortest) | (array > longest)]
    if outside.size:
        raise ValueError(
            f"{spectrum.title} covers {shortest:g} to {longest:g} s, not {outside[0]:g} s; "
            f"keep to that range, or {cure}"
        )
    return array


def require_damping(damping: Any, only: float, title: str) -> None:
    if not math.isclose(as_damping(damping), only):
        raise ValueError(f"{title} is defined for {only * 100:g}% damping only, not {damping * 100:g}%")


def one_of(value: Any, choices: Iterable[Choice], name: str) -> Choice:
    """The choice that `value` spells, in any letter case."""
    spelled = {str(choice).lower(): choice for choice in choices}
    if (key := str(value).strip().lower()) not in spelled:
        raise ValueError(f"{name} must be one of {', '.join(map(str, spelled.values()))}, not {value!r}")
    return spelled[key]


def at_least_one(value: Any, name: str) -> float:
    if (number := as_positive(value, name)) < 1.0:
        raise ValueError(f"{name} must be at least 1, not {number:g}")
    return number


def settle(spectrum: object, **checked: Any) -> None:
    """Keep the checked form of a frozen dataclass's fields."""
    for name, value in checked.items():
        object.__setattr__(spectrum, name, value)


def plateau_shape(periods: Floats, start: float, plateau: float, tb: float, tc: float, td: float) -> Floats:
    """Straight from `start` at T = 0 to `plateau` at `tb`, level to `tc`, 1/T to `td`, then 1/T²."""
    rising = start + (plateau - start) * np.minimum(periods / tb, 1.0)
    return rising / (np.maximum(periods / tc, 1.0) * np.maximum(periods / td, 1.0))
