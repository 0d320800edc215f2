"""Which figures the report has, each as a task small enough to send to a worker."""

from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from quakespec_catalog.analysis.against_code import legend_name
from quakespec_catalog.analysis.groups.places import Outline
from quakespec_catalog.report.figures.plot_data import (
    MOST_GREY_CURVES,
    MOST_NAMED,
    coverage_points,
    overview_curves,
)
from quakespec_catalog.report.page.groups import Group
from quakespec_catalog.report.page.pictures import Drawing, file_name
from quakespec_catalog.report.page.stored import Spectra


def _figure(function: str, *arguments: Any) -> Any:
    """It goes by name, as importing it would load Matplotlib in a process that may never draw."""
    return resolve_name(f"quakespec_catalog.report.figures.{function}")(*arguments)


def group_drawings(groups: list[Group], chosen: pd.DataFrame, spectra: Spectra) -> list[Drawing]:
    owners, drawings = chosen["group"].to_numpy(object)[spectra.rows[:, 0]], []
    for group in groups:
        # The last are the sample. The first are the extremes, which would misrepresent the rest.
        curves, grey = group.found.curves, np.flatnonzero(owners == group.name)[-MOST_GREY_CURVES:]
        lines = spectra.lines(grey, curves.damping)
        draw = partial(_figure, "group:group_figure", group.found, group.smoothed[0], lines)
        drawings.append(Drawing(file_name(group.number, group.name), draw))
    return drawings


def overview_drawings(
    groups: list[Group], records: pd.DataFrame, inelastic: pd.DataFrame, outlines: list[Outline], alone: bool
) -> list[Drawing]:
    """`groups` have spectra, and the first are named. With `alone`, no group has a figure of its own."""
    drawings = []
    named = [one.name for one in sorted(groups[:MOST_NAMED], key=lambda one: one.number)]
    if len(groups) > 1 or (groups and alone):
        curves = overview_curves([group.found for group in groups])
        levels = {legend_name(group.found.code) for group in groups if group.found.is_compared}
        level = levels.pop() if len(levels) == 1 else "code"
        damping = groups[0].found.curves.damping
        drawings.append(
            Drawing("groups", partial(_figure, "overview:overview_figure", *curves, named, damping, level))
        )
    if named and len(inelastic):
        rows = inelastic[inelastic["group"].isin(named)]
        drawings.append(
            Drawing("inelastic", partial(_figure, "group_inelastic:inelastic_figure", rows, named))
        )
    if (points := coverage_points(records)) or outlines:
        drawings.append(
            Drawing("coverage", partial(_figure, "overview:coverage_figure", points, named, outlines))
        )
    return drawings
