"""Four-way log paper: PSV against period, with PSA and SD on the diagonals."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from quakespec.arrays import Floats
from quakespec.units import METRES_PER, G
from quakespec_catalog.report.figures.panels import draw, period_axis
from quakespec_catalog.report.figures.style import plain_log_ticks

_CM = METRES_PER["cm"]
# PSV (cm/s) = value · factor · T^slope, for each family of diagonals: its label, factor and slope.
_DIAGONALS = (("PSA {:g} g", G / math.tau / _CM, 1), ("SD {:g} cm", math.tau, -1))
_MOST_DECADES = 4
_LABEL: dict[str, Any] = {
    "rotation_mode": "anchor",
    "ha": "center",
    "va": "bottom",
    "size": 7,
    "color": "#595959",
}
_LABEL_LENGTH, _CLEARANCE = 0.6, 0.16  # inches
_LEGEND_ROOM = np.array([(x / 10, -y / 10) for x in range(20) for y in range(4)])  # inches from the corner

Line = tuple[Floats, dict[str, Any]]
"""PSA in m/s², and how to draw it."""


def draw_tripartite(axes: Axes, periods: Floats, lines: list[Line]) -> None:
    """Rule `axes` to hold the spectra, and draw them. The upper left corner is kept free for a legend."""
    axes.set_title("Tripartite")
    period_axis(axes, periods, log=True)
    curves = np.array([psa * periods / math.tau / _CM for psa, _ in lines])
    visible = (periods >= axes.get_xlim()[0]) & (curves > 0.0)
    highest = 2.5 * curves[visible].max() if visible.any() else 100.0
    lowest = max(0.7 * curves[visible].min(initial=highest / 10.0), highest / 10**_MOST_DECADES)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(ylim=(lowest, highest), ylabel="PSV (cm/s)")
    plain_log_ticks(axes.yaxis)
    for curve, (_, style) in zip(curves, lines, strict=True):
        draw(axes, periods, curve, **style)

    to_inches = axes.transData + axes.figure.dpi_scale_trans.inverted()
    points = np.column_stack([np.broadcast_to(periods, curves.shape)[visible], curves[visible]])
    corner = to_inches.transform((axes.get_xlim()[0], highest))
    cells = np.unique((to_inches.transform(points) @ (1, 1j)).round(1))  # a tenth of an inch will do
    obstacles = np.vstack([np.column_stack([cells.real, cells.imag]), corner + _LEGEND_ROOM])
    for label, factor, slope in _DIAGONALS:
        for value, segment in _rule(axes, factor, slope):
            left, right = to_inches.transform(segment)
            if placed := _free_stretch(left, right, obstacles):
                stretch, angle = placed
                obstacles = np.vstack([obstacles, stretch])
                period, psv = to_inches.inverted().transform(stretch.mean(axis=0))
                axes.text(period, psv, label.format(value), rotation=angle, **_LABEL)


def _rule(axes: Axes, factor: float, slope: int) -> list[tuple[float, Floats]]:
    """Draw one family of diagonals. Returns each power of ten with the two ends of its visible part."""
    ends, heights = np.array(axes.get_xlim()), np.array(axes.get_ylim())
    corners = np.log10(np.outer(heights, ends**-slope) / factor)

    def segment(value: float) -> Floats:
        periods = np.clip(np.sort((heights / value / factor) ** slope), *ends)
        return np.column_stack([periods, value * factor * periods**slope])

    decades = (10.0 ** np.arange(math.floor(corners.min()), math.ceil(corners.max()))).tolist()
    for steps, colour in (((2.0, 5.0), "#e2e2e2"), ((1.0,), "#a8a8a8")):
        segments = [segment(decade * step) for decade in decades for step in steps]
        axes.add_collection(
            LineCollection(segments, colors=colour, linewidths=0.6, zorder=0.6), autolim=False
        )
    return [(decade, segment(decade)) for decade in decades]


def _free_stretch(left: Floats, right: Floats, obstacles: Floats) -> tuple[Floats, float] | None:
    """Points under a label on this line, as near an end as `obstacles` allow, and its angle. In inches."""
    length = math.dist(left, right)
    starts = np.arange(0.15, length - _LABEL_LENGTH - 0.15, 0.1)
    for start in sorted(starts, key=lambda start: min(start, length - _LABEL_LENGTH - start)):
        along = (right - left) / length
        stretch = left + np.outer(start + np.linspace(0.0, _LABEL_LENGTH, 5), along)
        if np.abs(np.subtract.outer(stretch @ (1, 1j), obstacles @ (1, 1j))).min() > _CLEARANCE:
            return stretch, math.degrees(math.atan2(along[1], along[0]))
    return None
