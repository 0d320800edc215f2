"""Plots of the groups' spectra."""

import math

import pandas as pd
from matplotlib.figure import Figure

from quakespec.units import G

_CURVES = {"psa_mean_m_s2": "mean", "psa_mean_plus_std_m_s2": "mean + σ", "psa_max_m_s2": "maximum"}
MOST_PANELS = 24


def group_panels(statistics: pd.DataFrame) -> Figure:
    """Mean, mean + σ and maximum at the first damping, for the first `MOST_PANELS` groups."""
    damping = statistics["damping"].iloc[0]
    groups = list(statistics[statistics["damping"] == damping].groupby("group"))[:MOST_PANELS]
    rows = math.ceil(len(groups) / 3)
    figure = Figure(figsize=(11, 3 * rows), layout="constrained")
    for number, (group, table) in enumerate(groups, 1):
        axes = figure.add_subplot(rows, min(3, len(groups)), number)
        for column, label in _CURVES.items():
            axes.plot(table["period_s"], table[column] / G, label=label)
        axes.set_title(f"{group} (n = {table['n'].max()})", parse_math=False)
        axes.set(xlabel="Period (s)", ylabel=f"PSA (g), {damping:.0%} damping")
    figure.axes[0].legend()
    return figure
