"""How many views eigenmaps put more than 1° out of order."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scripts.figures import curves, style

HISTOGRAM_NOISE = 0.05


def histogram(axes: Axes, rows: pd.DataFrame) -> pd.DataFrame:
    """Count the seeds by their N_δ̄, at the noise level nearest the paper's."""
    chosen = rows[rows.noise == min(rows.noise, key=lambda level: abs(level - HISTOGRAM_NOISE))]
    step = chosen.misordered.max() // 12 + 1
    edges = list(step * np.arange(13) - 0.5)
    axes.hist(chosen.misordered, edges, color=style.VERMILION, rwidth=0.85)
    axes.set(xlabel=curves.MISORDERED_LABEL, ylabel="seeds", title=curves.held_fixed(chosen))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    return curves.over_seeds(chosen, ["seed"], "misordered")


def draw(sweep: str) -> style.Drawing:
    """For each κ, the mean against f_n above and a histogram below."""
    tables = curves.split(pd.read_csv(sweep), "noise")
    figure, axes = style.panels(2, len(tables), height=2.2, sharey="row")
    numbers = []
    for (above, below), rows in zip(axes.T, tables, strict=True):
        summary = curves.over_seeds(rows, [], "misordered")
        curves.curve(above, summary.noise, summary, curves.SETTINGS["S3"], clip_on=False)
        curves.log_x(above, rows.noise, curves.AXIS_LABELS["noise"])
        above.set_yscale("symlog", linthresh=1, linscale=0.5)
        above.set(ylabel=curves.MISORDERED_LABEL, ylim=(0, max(t.views.max() for t in tables)))
        above.set_title(curves.held_fixed(rows, "noise") + r", $\bar\delta$ = N/360")
        numbers += [summary, histogram(below, rows)]
    return figure, pd.concat(numbers)


if __name__ == "__main__":
    style.run(draw)
