"""The runs of zeros that a provider adds to the ends of a record."""

from quakespec.arrays import Floats

_SHORTEST_PAD = 10


def without_pads(acc: Floats) -> slice:
    """The part of a record between the runs of zeros at its ends. A few zeros are data, not a pad."""
    start = int((acc != 0.0).argmax()) if acc[0] == 0.0 else 0
    after = int((acc[::-1] != 0.0).argmax()) if acc[-1] == 0.0 else 0
    return slice(start if start >= _SHORTEST_PAD else 0, len(acc) - (after if after >= _SHORTEST_PAD else 0))
