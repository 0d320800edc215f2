"""The figure of `quakespec plot`: one record, or several over each other."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quakespec.arrays import Floats
from quakespec.codes.spectrum import CodeSpectrum
from quakespec.spectra.elastic import response_spectrum
from quakespec.units import G
from quakespec_catalog.analysis.against_code import covered, legend_name
from quakespec_catalog.analysis.single.motions import Motion, Trace
from quakespec_catalog.config.spectra import Spectra
from quakespec_catalog.report.figures import panels
from quakespec_catalog.report.figures.histories import draw_histories, draw_husid
from quakespec_catalog.report.figures.record_spectra import draw_fourier, log_ordinates, shade_unusable
from quakespec_catalog.report.figures.style import GREY, INK, label, line_style

MOST_MOTIONS = 24
"""As many as have a colour and dash of their own."""

_CAPTION_FIELDS = {
    "event": "{}",
    "magnitude": "M {:.3g}",
    "station": "{}",
    "component": "component {}",
    "epicentral_distance_km": "{:.3g} km from the epicentre",
    "vs30_m_s": "Vs30 {:.0f} m/s",
    "pre_event_snr": "signal-to-noise ratio {:,.0f}",
}
_NOTES = {
    "processing": "Processing",
    "flags": "Flags",
    "reason": "Not qualified",
    "excluded": "In no statistic",
}
_LINE_HEIGHT = 0.18  # in


def motions_figure(
    motions: Sequence[Motion], periods: Floats, damping: float, settings: Spectra, code: CodeSpectrum | None
) -> Figure:
    """The histories above, as read beside as processed if any was processed; spectra and Husid plot below."""
    lone = motions[0] if len(motions) == 1 else None
    styles: list[dict[str, Any]] = [
        {"color": INK} if lone else line_style(number) | {"label": _name(motion.name), "alpha": 0.85}
        for number, motion in enumerate(motions)
    ]
    lines = _caption(lone) if lone else []
    heading = 0.4 + _LINE_HEIGHT * (len(lines) if lone else -(-(len(motions) + bool(code)) // 2) + 0.5)
    figure = Figure(figsize=(12.0, heading + 8.0), layout="constrained")
    rows = figure.add_gridspec(3, 1, height_ratios=[heading, 4.4, 3.6])
    top, upper, lower = (figure.add_subfigure(rows[row]) for row in range(3))
    title = _name(lone.name, 100) if lone else f"{len(motions)} records"
    top.text(0.01, 1.0 - 0.08 / heading, title, size=13, weight="bold", va="top")
    top.text(0.01, 1.0 - 0.36 / heading, "\n".join(lines), va="top")

    columns = {"Ground motion": [motion.trace for motion in motions]}
    if any(motion.as_read for motion in motions):
        columns = {"As read": [m.as_read or m.trace for m in motions], "Processed": columns["Ground motion"]}
    strips = upper.subplots(3, len(columns), squeeze=False)
    for column, (name, traces) in zip(strips.T, columns.items(), strict=True):
        draw_histories(column, list(zip(traces, styles, strict=True)))
        column[0].set_title(name)
        column[-1].set_xlabel("Time from the first recorded sample (s)")
        column[-1].tick_params(labelbottom=True)
    for axes in strips[:, 0]:
        axes.set_xlim(strips[0, -1].get_xlim())
    upper.align_ylabels()

    response, fourier, husid = lower.subplots(1, 3)
    drawn = [(motion.trace, style) for motion, style in zip(motions, styles, strict=True)]
    draw_husid(husid, drawn)
    husid.set_title("Husid plot")
    if lone and lone.as_read:
        as_read = {"color": GREY, "linestyle": "--", "label": "as read"}
        drawn = [(lone.as_read, as_read), (lone.trace, styles[0] | {"label": "processed"})]
    _response(response, drawn, periods, damping, settings, code)
    draw_fourier(fourier, [(trace.fourier(), style) for trace, style in drawn])
    if lone:
        shade_unusable(response, lone.usable)
        shade_unusable(fourier, lone.usable, hertz=True)
        panels.legend(response, "lower left")
    else:
        place = (0.005, 1.0 - 0.32 / heading)
        handles = response.get_legend_handles_labels()[0]
        top.legend(handles=handles, loc="upper left", bbox_to_anchor=place, ncols=2, labelspacing=0.3)
    return figure


def _response(
    axes: Axes,
    drawn: list[tuple[Trace, dict[str, Any]]],
    periods: Floats,
    damping: float,
    settings: Spectra,
    code: CodeSpectrum | None,
) -> None:
    for trace, style in drawn:
        found = response_spectrum(trace.acc, trace.dt, periods, damping, **settings.options)
        panels.draw(axes, periods, found.psa / G, linewidth=1.4, **style)
    if code:
        psa = covered(code, periods, damping) / G
        panels.draw(axes, periods, psa, color=INK, linestyle=":", linewidth=2.0, label=legend_name(code))
    axes.set_title(f"Pseudo-acceleration, {damping * 100:g}% damping")
    panels.period_axis(axes, periods, log=True)
    log_ordinates(axes, "PSA (g)")


def _caption(motion: Motion) -> list[str]:
    known = {key: value for key, value in motion.header.items() if value is not None and value != ""}
    metadata = [label(form.format(known[key])) for key, form in _CAPTION_FIELDS.items() if key in known]
    shortest, longest = motion.usable
    if np.isfinite(longest):
        metadata.append(
            f"usable from {shortest:.2g} to {longest:.3g} s" if longest >= shortest else "no usable period"
        )
    if "flags" in known:
        known["flags"] = known["flags"].replace(",", ", ")
    if "reason" in known:
        known.pop("excluded", None)
    notes = [f"{title}: {label(str(known[key]), 300)}" for key, title in _NOTES.items() if key in known]
    return [line for text in (" · ".join(metadata), *notes) for line in textwrap.wrap(text, 165)]


def _name(record_id: str, longest: int = 75) -> str:
    """Ids differ at their ends, so a long one loses its start."""
    return label(record_id if len(record_id) <= longest else "…" + record_id[1 - longest :], longest)
