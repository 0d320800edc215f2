"""Rules that combine the peaks of modes."""

import numpy as np

from quakespec.arrays import Floats, as_choice

COMBINATIONS = ("cqc", "srss", "abs")
# IS 1893:2002, cl. 3.2: frequencies within this part of the lower one are closely spaced.
CLOSE = 0.1


def as_combination(name: str) -> str:
    return as_choice("abs" if str(name).lower() == "abssum" else name, COMBINATIONS, "combination")


def correlation(omega: Floats, damping: Floats) -> Floats:
    """ρ between each two modes (Der Kiureghian, 1981). With one ratio it is IS 1893:2016, cl. 7.7.5.3."""
    beta = omega / omega[:, np.newaxis]
    own, other = damping[:, np.newaxis], damping
    top = 8.0 * np.sqrt(own * other) * (own + beta * other) * beta**1.5
    bottom = (1.0 - beta**2) ** 2 + 4.0 * own * other * beta * (1.0 + beta**2)
    bottom += 4.0 * (own**2 + other**2) * beta**2
    # Undamped modes of one frequency give 0/0, and move as one.
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom > 0.0)


def combine(peaks: Floats, rule: str, rho: Floats, rigid: Floats) -> Floats:
    """Signed modal `peaks` [..., mode], and the `rigid` response of the mass that they leave out."""
    if rule == "abs":
        return np.abs(peaks).sum(axis=-1) + np.abs(rigid)
    square = ((peaks @ rho if rule == "cqc" else peaks) * peaks).sum(axis=-1)
    return np.sqrt(np.maximum(square, 0.0) + rigid**2)


def close_modes(omega: Floats) -> list[int]:
    """Each mode, from 1, that is closely spaced with the next."""
    return [int(index) + 1 for index in np.flatnonzero(np.diff(omega) <= CLOSE * omega[:-1])]
