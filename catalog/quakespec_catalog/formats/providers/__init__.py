"""The formats in which data providers publish, one module each."""

from quakespec_catalog.formats.providers import peer_at2

__all__ = ["PROVIDER_FORMATS"]

PROVIDER_FORMATS = (peer_at2,)
