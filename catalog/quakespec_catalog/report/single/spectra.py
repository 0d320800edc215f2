"""One record's spectra, beside a code's if there is one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quakespec.arrays import Floats
from quakespec.codes.exceedance import exceedance
from quakespec.codes.spectrum import CodeSpectrum
from quakespec.spectra.elastic import ResponseSpectrum, response_spectrum
from quakespec.units import G
from quakespec_catalog.config.spectra import Spectra
from quakespec_catalog.formats.record import Record
from quakespec_catalog.report.groups.comparison import covered
from quakespec_catalog.report.groups.verdicts import code_cautions, sentence


@dataclass(frozen=True, eq=False)
class RecordSpectra:
    periods: Floats
    spectra: dict[float, ResponseSpectrum]
    code_psa: dict[float, Floats]
    """At the dampings that the code covers."""
    verdicts: list[str]

    def table(self, channel: int, true: bool, with_code: bool) -> pd.DataFrame:
        tables = []
        for damping, found in self.spectra.items():
            columns = {"channel": channel, "damping": damping, "period_s": found.periods, "sd_m": found.sd}
            columns |= {"psv_m_s": found.psv, "psa_m_s2": found.psa, "psa_g": found.psa / G}
            if true:
                columns |= {"sv_m_s": found.sv, "sa_m_s2": found.sa}
            if with_code:
                code = self.code_psa.get(damping, np.nan)
                columns |= {"code_psa_g": code / G, "ratio_to_code": found.psa / code}
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables)


def record_spectra(
    record: Record, periods: Floats, settings: Spectra, code: CodeSpectrum | None
) -> RecordSpectra:
    found = RecordSpectra(periods, {}, {}, [])
    for damping in settings.damping:
        found.spectra[damping] = response_spectrum(
            record.acc, record.dt, periods, damping, settings.method, interpolation=settings.interpolation
        )
        if code is None:
            continue
        try:
            psa = found.code_psa[damping] = covered(code, periods, damping)
        except ValueError as error:
            found.verdicts.append(f"Not compared: {error}.")
            continue
        if result := exceedance(periods, found.spectra[damping].psa / psa):
            found.verdicts.append(sentence(f"At {damping * 100:g}% damping the record", code.title, result))
    if code:
        found.verdicts.extend(code_cautions(code, periods))
    return found
