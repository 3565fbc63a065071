"""Images in the truth's frame, cropped alike and on the truth's grey scale."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.image import AxesImage

from scripts.figures import style
from scripts.harness.jobs import load_results
from uvtomo.arrays import FloatArray


def show(axes: Axes, image: FloatArray, truth: FloatArray, label: str = "") -> AxesImage:
    """Draw the part of ``image`` that the true object fills, with ``label`` in its corner."""
    occupied = np.abs(truth) > 0.02 * np.abs(truth).max()
    corners = np.argwhere(occupied).min(axis=0), np.argwhere(occupied).max(axis=0)
    middle, half = np.mean(corners, axis=0), 0.53 * np.ptp(corners, axis=0).max() + 1
    low, high = min(0, truth.min()), np.percentile(truth[occupied], 99)
    drawn = axes.imshow(image, vmin=low, vmax=high)
    axes.set(xlim=(middle[1] - half, middle[1] + half), ylim=(middle[0] + half, middle[0] - half))
    axes.set(xticks=[], yticks=[], facecolor="black")
    axes.spines[:].set_visible(False)
    if label:
        box = {"facecolor": "black", "edgecolor": "none", "alpha": 0.6, "pad": 1}
        axes.text(
            0.03, 0.97, label, va="top", color="white", size=7, transform=axes.transAxes, bbox=box
        )
    return drawn


def draw_truth(block: SubFigure, truth: FloatArray) -> None:
    """Draw the truth with the grey scale that every cell shares."""
    axes = block.subplots()
    scale = axes.inset_axes((1.04, 0, 0.04, 1))
    block.colorbar(show(axes, truth, truth), cax=scale, label="density")
    axes.set_title("truth")


def draw_grid(block: SubFigure, truth: FloatArray, cases: list[dict[str, Any]]) -> None:
    """Draw the cases of one κ, with N down the rows and f_n along the columns."""
    counts, levels = (sorted({case[key] for case in cases}) for key in ("views", "noise"))
    cells = block.subplots(len(counts), len(levels), squeeze=False)
    for case in cases:
        cell = cells[counts.index(case["views"]), levels.index(case["noise"])]
        show(cell, case["picture"], truth, f"E = {case['error']:.3f}")
    for cell, count in zip(cells[:, 0], counts, strict=True):
        cell.set_ylabel(f"N = {count}")
    for cell, level in zip(cells[0], levels, strict=True):
        cell.set_title(f"κ = {cases[0]['kappa']:g}, $f_n$ = {level:g}", size=7.5)


def grids(image_path: str, *picture_paths: str) -> style.Drawing:
    """Draw the truth and a grid for each κ, two blocks to a line."""
    truth, cases = np.load(image_path)["image"], load_results(picture_paths)
    numbers = pd.DataFrame(cases)[["views", "kappa", "noise", "seed", "setting", "error"]]
    kappas = sorted(set(numbers.kappa))
    height = min(4.0, 3.25 * numbers.views.nunique() / numbers.noise.nunique()) + 0.3
    # With an even number of grids, the truth has a line to itself.
    spare = 1 - len(kappas) % 2
    heights = [2.0] * spare + [height] * ((len(kappas) + 1) // 2)
    figure = style.page(sum(heights))
    places = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    draw_truth(figure.add_subfigure(places[0, : 1 + spare]), truth)
    for place, kappa in enumerate(kappas, start=1 + spare):
        chosen = [case for case in cases if case["kappa"] == kappa]
        draw_grid(figure.add_subfigure(places[place]), truth, chosen)
    return figure, numbers
