"""Images in the truth's frame, cropped alike and on the truth's grey scale."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from scripts.figures import style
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
        axes.text(0.03, 0.03, label, color="white", size=7, transform=axes.transAxes, bbox=box)
    return drawn


def load_cases(paths: tuple[str, ...]) -> list[dict[str, Any]]:
    """Read stored pictures, with their scalars as plain numbers."""
    return [{key: value[()] for key, value in np.load(path).items()} for path in paths]


def grids(image_path: str, *picture_paths: str) -> style.Drawing:
    """Draw the truth, and for each κ a grid of N (rows) by f_n (columns); two blocks a line."""
    truth, cases = np.load(image_path)["image"], load_cases(picture_paths)
    numbers = pd.DataFrame(cases).drop(columns="image").assign(setting="S3")
    kappas, counts, levels = (sorted(set(numbers[key])) for key in ("kappa", "views", "noise"))
    lines = len(kappas) // 2 + 1
    block_height = min(4.0, 3.3 * len(counts) / len(levels)) + 0.35
    figure = style.page(lines * block_height)
    blocks: Any = figure.add_gridspec(lines, 2)
    # With an even number of grids, the truth has the first line to itself.
    spare = 1 - len(kappas) % 2
    axes = figure.add_subplot(blocks[0, : 1 + spare])
    figure.colorbar(show(axes, truth, truth), ax=axes, label="density", shrink=0.7)
    axes.set_title("truth")
    for place, kappa in enumerate(kappas, start=1 + spare):
        grid = blocks[place].subgridspec(len(counts), len(levels), wspace=0, hspace=0)
        cells = grid.subplots(squeeze=False)
        for case in (case for case in cases if case["kappa"] == kappa):
            cell = cells[counts.index(case["views"]), levels.index(case["noise"])]
            show(cell, case["image"], truth, f"E = {case['error']:.3f}")
        for cell, count in zip(cells[:, 0], counts, strict=True):
            cell.set_ylabel(f"N = {count}")
        for cell, level in zip(cells[0], levels, strict=True):
            cell.set_title(f"κ = {kappa:g}, $f_n$ = {level:g}", size=7.5)
    return figure, numbers
