"""One group's spectra beside its code."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from quakespec.arrays import Floats
from quakespec.units import METRES_PER, G
from quakespec_catalog.analysis.against_code import legend_name, ratio_text
from quakespec_catalog.analysis.catalog import Catalog
from quakespec_catalog.analysis.groups.comparison import Comparison, compare_group
from quakespec_catalog.analysis.groups.curves import LEVELS
from quakespec_catalog.analysis.groups.smooth import Smoothed, smooth_levels
from quakespec_catalog.analysis.groups.verdicts import band_too_wide
from quakespec_catalog.report.figures import panels
from quakespec_catalog.report.figures.log_periods import thinned
from quakespec_catalog.report.figures.plot_data import MOST_GREY_CURVES
from quakespec_catalog.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    QUIET,
    VERMILION,
    fit_fonts,
    house_style,
    label,
)
from quakespec_catalog.report.figures.tripartite import draw_tripartite

CODE_LINE: dict[str, Any] = {"color": INK, "linewidth": 1.8, "zorder": 4}
_LINES: dict[str, dict[str, Any]] = {
    "mean": {"color": BLUE, "linewidth": 2.0, "zorder": 3.5},
    "mean_plus_std": {"color": ORANGE, "linewidth": 1.4, "zorder": 3},
    "max": {"color": VERMILION, "linewidth": 1.0, "linestyle": (0, (4, 1.5)), "zorder": 2.5},
}
_SHADE = "#ececec"  # a paler grey would turn white among the 256 colours of the PNG
_RING: dict[str, Any] = {"marker": "o", "ls": "", "mfc": "white", "mec": INK, "zorder": 5, "clip_on": False}


def plot_group(catalog: Catalog, group: str, damping: float | None = None) -> Figure:
    """A group's figure, as in the report: its spectra, the run's code, their ratio and the tripartite plot.

    Args:
        damping: By default, the run's that is nearest to 5%.
    """
    found = compare_group(catalog, group, damping)
    with house_style():
        figure = group_figure(found, smooth_levels(found)[0], _grey_spectra(catalog, found))
    fit_fonts(figure)
    return figure


def _grey_spectra(catalog: Catalog, found: Comparison) -> Floats:
    curves = found.curves
    psa = catalog.group_spectra(curves.group, curves.damping, MOST_GREY_CURVES).to_numpy().T
    return np.stack(np.broadcast_arrays(curves.periods, psa), axis=-1)


def group_figure(found: Comparison, smoothed: Smoothed, spectra: Floats) -> Figure:
    """`spectra` are drawn in grey: [spectrum, point, (period in s, PSA in m/s²)]."""
    curves = found.curves
    subtitle = [f"n = {curves.n}, unscaled", curves.events_text]
    subtitle += [
        f"{curves.damping * 100:g}% damping",
        *([label(found.code.title, 90)] if found.code else []),
    ]
    figure, (linear, logarithmic, third, tripartite) = panels.panel_figure(
        4, label(curves.group), " · ".join(subtitle)
    )
    _spectra(linear, found, spectra, log=False)
    _spectra(logarithmic, found, spectra, log=True)
    panels.legend(linear)
    if found.is_compared:
        _ratios(third, found)
    else:
        _displacements(third, found)
    _tripartite(tripartite, found, smoothed)
    return figure


def _levels(found: Comparison) -> list[str]:
    """One spectrum is its own mean and maximum."""
    return list(LEVELS) if found.curves.n > 1 else ["mean"]


def _worst_period(found: Comparison) -> float | None:
    return found.outcome.worst_period_s if found.outcome else None


def _mark_worst(axes: Axes, found: Comparison, values: Floats, named: bool = False) -> None:
    """A ring on the mean, at the period that the verdict names. On a log axis, 0 s is at the left edge."""
    if (worst := found.outcome) is None:
        return
    word = "worst" if worst.exceeded_s else "closest"
    name = f"{word}: {ratio_text(worst.worst_ratio)} at {worst.worst_period_s:.4g} s" if named else None
    value = values[np.searchsorted(found.curves.periods, worst.worst_period_s)]
    axes.plot(max(worst.worst_period_s, axes.get_xlim()[0]), value, label=name, **_RING)


def _spectra(axes: Axes, found: Comparison, spectra: Floats, log: bool) -> None:
    curves, periods = found.curves, found.curves.periods
    axes.set_title("Pseudo-acceleration, log period" if log else "Pseudo-acceleration")
    panels.period_axis(axes, periods, log, _worst_period(found))
    panels.ordinate_axis(axes, "PSA (g)", [curves.psa(level) / G for level in LEVELS] + [found.code_psa / G])
    if curves.n > 1 and len(spectra):
        lines = spectra[:, (spectra[..., 0] > 0.0).all(axis=0) | (not log)] / (1.0, G)
        name = "records" if len(spectra) >= curves.n else f"records ({len(spectra)} of {curves.n:,})"
        grey = LineCollection(list(lines), colors="#b8b8b8", linewidths=0.5, label=name, zorder=1.5)
        axes.add_collection(grey, autolim=False)
    for level in _levels(found):
        panels.draw(axes, periods, curves.psa(level) / G, label=LEVELS[level], **_LINES[level])
    panels.draw(axes, periods, found.code_psa / G, label=legend_name(found.code), **CODE_LINE)
    _mark_worst(axes, found, curves.psa("mean") / G)


def _ratios(axes: Axes, found: Comparison) -> None:
    periods = found.curves.periods
    axes.set_title(f"Ratio to the {legend_name(found.code)}")
    panels.period_axis(axes, periods, True, _worst_period(found))
    shown = [found.ratio(level) for level in LEVELS]
    for level in _levels(found):
        panels.draw(axes, periods, found.ratio(level), **_LINES[level])
    kept = thinned(periods)
    kept = kept[periods[kept] > 0.0]
    low, high = ((found.band(edge) / found.code_psa)[kept] for edge in ("mean_low", "mean_high"))
    if not np.isnan(high).all():
        axes.fill_between(
            periods[kept], low, high, color=BLUE, alpha=0.15, lw=0, label="95% band of the mean"
        )
    first, last = periods[~np.isnan(found.judged_psa)][[0, -1]]
    left, right = max(axes.get_xlim()[0], periods[0]), periods[-1]
    for number, span in enumerate(span for span in ((left, first), (last, right)) if span[0] < span[1]):
        axes.axvspan(*span, color=_SHADE, lw=0, zorder=0, label=None if number else "outside the verdict")
    if too_wide := band_too_wide(found.curves):
        axes.text(0.02, 0.02, too_wide, size=8, color=QUIET, transform=axes.transAxes)
    _mark_worst(axes, found, found.ratio("mean"), named=True)
    if found.code_shape is not None:
        shown.append(found.shape_ratio("mean"))
        panels.draw(axes, periods, shown[-1], label="mean shape (PSA/PGA)", color=PURPLE, linestyle=":")
    axes.axhline(1.0, **CODE_LINE)
    panels.ordinate_axis(axes, "Records / code", [1.12 * curve for curve in (*shown, np.ones(1))])
    panels.legend(axes, "upper left", columns=2)


def _displacements(axes: Axes, found: Comparison) -> None:
    curves = found.curves
    axes.set_title("Displacement")
    panels.period_axis(axes, curves.periods, log=False)
    shown = {level: curves.columns[f"sd_{level}_m"] / METRES_PER["cm"] for level in _levels(found)}
    panels.ordinate_axis(axes, "SD (cm)", shown.values())
    for level, values in shown.items():
        panels.draw(axes, curves.periods, values, **_LINES[level])


def _tripartite(axes: Axes, found: Comparison, smoothed: Smoothed) -> None:
    smooth = smoothed.psa()
    shown = [(found.curves.psa(level), _LINES[level]) for level in _levels(found)]
    shown += [
        (found.code_psa, CODE_LINE),
        (smooth["smooth"], {"color": GREEN, "label": "smooth mean (Newmark-Hall)", "zorder": 4.5}),
        (smooth["fitted"], {"color": PURPLE, "linestyle": ":", "label": "fitted code shape", "zorder": 4.5}),
    ]
    draw_tripartite(axes, found.curves.periods, shown)
    panels.legend(axes, "upper left")
