"""One record's spectra, beside a code's if there is one."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from quakespec.arrays import Floats
from quakespec.codes.exceedance import exceedance
from quakespec.codes.spectrum import CodeSpectrum
from quakespec.spectra.elastic import ResponseSpectrum, response_spectrum
from quakespec.units import G
from quakespec_catalog.analysis.against_code import code_cautions, covered, judged, sentence
from quakespec_catalog.config.code import Code
from quakespec_catalog.config.periods import period_grid
from quakespec_catalog.config.spectra import Spectra
from quakespec_catalog.formats.record import Record

# Round numbers of seconds, each at most 4% above the last from 0.05 s on.
_WIDE_PERIODS = ("0,0.01", "0.012:0.2:0.002", "0.2:1:0.005", "1:4:0.02", "4:10:0.1")


@dataclass(frozen=True, eq=False)
class RecordSpectra:
    periods: Floats
    spectra: dict[float, ResponseSpectrum]
    code: CodeSpectrum | None
    code_psa: dict[float, Floats]
    """At the dampings that the code covers."""
    verdicts: list[str]

    def blocks(self, channel: int, true: bool, with_code: bool) -> list[dict[str, Any]]:
        """The table's columns, for each damping."""
        blocks = []
        for damping, found in self.spectra.items():
            columns = {"channel": channel, "damping": damping, "period_s": found.periods, "sd_m": found.sd}
            columns |= {"psv_m_s": found.psv, "psa_m_s2": found.psa, "psa_g": found.psa / G}
            if true:
                columns |= {"sv_m_s": found.sv, "sa_m_s2": found.sa}
            if with_code:
                code = self.code_psa.get(damping, np.nan)
                columns |= {"code_psa_m_s2": code, "code_psa_g": code / G, "ratio_to_code": found.psa / code}
            blocks.append(columns)
        return blocks


def wide_periods() -> Floats:
    """For a picture, or for a program that interpolates: from 0 to 10 s."""
    return np.unique(np.concatenate([period_grid(grid) for grid in _WIDE_PERIODS]))


def code_for(record: Record, settings: Code, place: str) -> CodeSpectrum | None:
    """A channel of unknown direction takes the code as it was given."""
    try:
        return settings.spectrum(vertical={"vertical": True, "horizontal": False}.get(record.orientation))
    except ValueError as error:
        logging.getLogger("quakespec").warning("%s is not compared: %s.", place, error)
        return None


def record_spectra(
    record: Record,
    periods: Floats,
    settings: Spectra,
    code: CodeSpectrum | None,
    span: tuple[float, float | None],
) -> RecordSpectra:
    found = RecordSpectra(periods, {}, code, {}, [])
    for damping in settings.damping:
        found.spectra[damping] = response_spectrum(
            record.acc, record.dt, periods, damping, **settings.options
        )
        if code is None:
            continue
        try:
            psa = found.code_psa[damping] = covered(code, periods, damping)
        except ValueError as error:
            found.verdicts.append(f"Not compared: {error}.")
            continue
        if result := exceedance(periods, found.spectra[damping].psa / judged(periods, psa, span)):
            found.verdicts.append(sentence(f"At {damping * 100:g}% damping the record", code.title, result))
    if code and found.code_psa:
        psa = judged(periods, next(iter(found.code_psa.values())), span)
        found.verdicts.extend(code_cautions(code, periods, psa, "The record is"))
    return found
