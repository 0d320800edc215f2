"""The formats in which data providers publish, one module each."""

from quakespec_catalog.formats.providers import (
    afad,
    bhrc,
    cosmos,
    csmip,
    cwb,
    esm,
    geonet,
    itaca,
    knet,
    peer_at2,
    pesmos,
    smc,
    unam,
    usc,
)

__all__ = ["PROVIDER_FORMATS"]

# The commonest first. Of those that open alike, the more particular comes before the other.
PROVIDER_FORMATS = (
    peer_at2,
    cosmos,
    smc,
    geonet,
    bhrc,
    usc,
    csmip,
    knet,
    pesmos,
    esm,
    itaca,
    afad,
    cwb,
    unam,
)
