"""Spectra and single-oscillator histories. The public names are in `quakespec` itself."""

__all__: list[str] = []
