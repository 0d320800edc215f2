"""What the readers that go through ObsPy share."""

import io
import warnings
from types import ModuleType
from typing import Any

from quakespec_catalog.errors import RecordError
from quakespec_catalog.formats.components import direction

# The second letter of a SEED channel code (SEED manual, appendix A). L and G once stood for accelerometers.
_OTHER_SENSORS = {"H": "seismometer", "P": "geophone", "D": "pressure sensor", "J": "rotation sensor"}


def obspy_for(what: str) -> ModuleType:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import obspy
    except ImportError:
        raise RecordError(
            f"it is {what}, which needs ObsPy (the extra quakespec[seismo]); run: pip install obspy"
        ) from None
    return obspy


def read_traces(data: bytes, what: str, code: str, **options: Any) -> tuple[list[Any], list[str]]:
    """ObsPy's traces, and its warnings."""
    obspy = obspy_for(what)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = list(obspy.read(io.BytesIO(data), format=code, check_compression=False, **options))
        except Exception as error:  # ObsPy raises bare Exceptions too
            cause = " ".join(str(error).split())[:150]
            raise RecordError(f"damaged or cut-short {what} ({cause}); fetch the file again") from None
    return traces, [" ".join(str(warning.message).split()) for warning in caught]


def refuse_by_code(name: str, channel: str) -> None:
    if len(channel) == 3 and channel[0] in "FGDCESHBMLVU" and (sensor := _OTHER_SENSORS.get(channel[1])):
        raise RecordError(
            f"{name} is a {sensor}, by its channel code, and does not record acceleration; fetch the "
            "accelerometer's channels (HN?)"
        )


def orientation_of(channel: str, azimuth: float | None, dip: float | None) -> tuple[str, float | None]:
    """From the angles in degrees (dip from the horizontal) where they are known, else from the code."""
    if dip is not None and abs(abs(dip) - 90.0) <= 5.0:
        return "vertical", None
    if dip is not None and abs(dip) <= 5.0 and not channel.endswith("Z"):
        return "horizontal", None if azimuth is None else azimuth % 360.0
    if len(channel) == 3 and channel[1] in "NLG" and channel[2] in "NEZ":
        return direction(channel[2])
    return direction(channel)


def instrument_of(name: str) -> str:
    """NET.STA.LOC.CH, without the channel's direction. Its earthquakes are told apart by `start_time`."""
    return name[:-1]
