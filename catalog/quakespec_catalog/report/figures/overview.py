"""Figures of the whole catalogue: all groups together, and where the records come from."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from quakespec.arrays import Floats
from quakespec_catalog.analysis.groups.places import Outline
from quakespec_catalog.report.figures import panels
from quakespec_catalog.report.figures.plot_data import Overview, Points
from quakespec_catalog.report.figures.style import (
    GREY,
    INK,
    PALETTE,
    QUIET,
    label,
    line_style,
    plain_log_ticks,
)

_MARKERS = "os^Dv<>P"
_MOST_NAMED_REGIONS = 20
_WIDEST_MAP_DEG = 60.0


def overview_figure(
    periods: Floats, curves: Overview, compared: bool, named: list[str], damping: float, code: str
) -> Figure:
    figure, both = panels.panel_figure(2, "All groups", f"Unscaled records, {damping * 100:g}% damping")
    second = (f"Mean over each group's {code}", "Records / code") if compared else ("Mean shape", "PSA / PGA")
    for side, (axes, (title, ordinate)) in enumerate(
        zip(both, (("Mean pseudo-acceleration", "PSA (g)"), second), strict=True)
    ):
        axes.set_title(title)
        panels.period_axis(axes, periods, log=bool(side))
        panels.ordinate_axis(axes, ordinate, [np.ones(side), *(pair[side] for pair in curves.values())])
        for number, group in enumerate(named):
            panels.draw(axes, periods, curves[group][side], label=label(group, 32), **line_style(number))
        if rest := [
            np.column_stack([periods, pair[side]])[periods > 0.0]
            for group, pair in curves.items()
            if group not in named
        ]:
            grey = LineCollection(
                rest, colors="#c4c4c4", linewidths=0.5, label=f"{len(rest)} more", zorder=1.5
            )
            axes.add_collection(grey, autolim=False)
    if compared:
        both[1].axhline(1.0, color=INK)
    panels.legend(both[0])
    return figure


def coverage_figure(points: dict[str, Points], named: list[str], outlines: list[Outline]) -> Figure:
    figure, (distances, stations) = panels.panel_figure(
        2, "Earthquakes and stations", "The records in the statistics"
    )
    if "distances" in points:
        _scatter(distances, points["distances"], named, "Magnitude against distance")
        column = points["distances"].table["x"]
        distances.set(xlabel=label(points["distances"].x_title), ylabel="Magnitude")
        nearest, farthest = column.min(), column.max()
        if nearest > 0.0 and farthest > 20.0 * nearest:
            distances.set(xscale="log", xlim=(nearest / 1.3, farthest * 1.3))
            plain_log_ticks(distances.xaxis)
    else:
        panels.leave_blank(distances, "No record has both a magnitude and a distance.")
    if "stations" in points or outlines:
        _map(stations, points.get("stations"), named, outlines)
    else:
        panels.leave_blank(stations, "No record has a station position.")
    panels.legend(distances if "distances" in points else stations, "best")
    return figure


def _map(axes: Axes, points: Points | None, named: list[str], outlines: list[Outline]) -> None:
    axes.set(title="Regions", xlabel="Longitude (° east)", ylabel="Latitude (° north)")
    if outlines:
        rings = [ring for outline in outlines for ring in outline.rings]
        axes.add_collection(LineCollection(rings, colors=QUIET, linewidths=0.8, label="regions"))
        axes.autoscale_view()
    for outline in outlines if len(outlines) <= _MOST_NAMED_REGIONS else ():
        ring = max(outline.rings, key=lambda ring: np.ptp(ring, axis=0).prod())
        east, north = (ring.min(axis=0) + ring.max(axis=0)) / 2.0
        axes.text(east, north, label(outline.region, 24), size=8, color=QUIET, ha="center", va="center")
    if points:
        _scatter(axes, points, named, "Stations")
    axes.ticklabel_format(useOffset=False)
    if axes.dataLim.width < _WIDEST_MAP_DEG:
        latitude = min(abs(axes.dataLim.intervaly.mean()), 80.0)
        axes.set_aspect(1.0 / math.cos(math.radians(latitude)), adjustable="datalim")


def _scatter(axes: Axes, points: Points, named: list[str], title: str) -> None:
    shown = points.table
    axes.set_title(title + points.share)
    style: dict[str, Any] = {
        "linestyle": "",
        "markersize": 5.5 if len(shown) < 300 else 2.5,
        "alpha": 0.8,
        "markeredgewidth": 0,
    }
    if len(rest := shown[~shown["group"].isin(named)]):
        axes.plot(rest["x"], rest["y"], marker="o", color=GREY, label="other groups", **style)
    for number, group in enumerate(named):
        if len(own := shown[shown["group"] == group]):
            colour = PALETTE[number % len(PALETTE)]
            axes.plot(
                own["x"], own["y"], marker=_MARKERS[number], color=colour, label=label(group, 32), **style
            )
