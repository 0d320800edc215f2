"""Earthquake response spectra. Arrays in, arrays out, in SI units, with damping as a fraction."""

from typing import TYPE_CHECKING

from quakespec.lazy import lazy_names

if TYPE_CHECKING:
    from quakespec.motion.accelerogram import el_centro
    from quakespec.motion.measures import intensity_measures
    from quakespec.spectra.elastic import response_spectrum
    from quakespec.spectra.oscillator import oscillator_response
    from quakespec.units import G

__version__ = "0.1.0"

__all__ = ["G", "el_centro", "intensity_measures", "oscillator_response", "response_spectrum"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "motion.accelerogram": ["el_centro"],
        "motion.measures": ["intensity_measures"],
        "spectra.elastic": ["response_spectrum"],
        "spectra.oscillator": ["oscillator_response"],
        "units": ["G"],
    },
)
