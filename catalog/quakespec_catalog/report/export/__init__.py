"""Spectra and records as text for other programs."""

__all__: list[str] = []
