"""summary.png: one page from which to judge a reconstruction."""

import textwrap
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator
from numpy.typing import NDArray

from uvtomo.arrays import TURN, BoolArray, FloatArray, IntArray, disc_mask, wrap
from uvtomo.mapped import load, spread
from uvtomo.model.result import Result
from uvtomo.statistics import circular_gaps

MOST_VIEWS = 1000  # Drawn in a sinogram; more would not show.
MOST_POINTS = 5000
FLATTEST = 4  # A volume with a greater ratio of width to height is drawn stretched.
BLUE, ORANGE, NO_VIEWS = "#0072B2", "#D55E00", "#CFE6F5"


def write_summary(
    path: Path,
    title: str,
    sinogram: NDArray[Any],
    row: int,
    result: Result,
    initial_rad: FloatArray | None,
    film: bool,
) -> None:
    """Draw a ``row`` of the views as given and sorted, the image, the angles and the verdict."""
    figure = Figure(figsize=(15, 9), dpi=100, layout="constrained")
    axes = figure.subplot_mosaic(
        [["given", "sorted", "image", "image"], ["histogram", "detail", "verdict", "verdict"]],
        height_ratios=[2, 1],
        width_ratios=[1, 1, 0.8, 0.8],
    )
    figure.suptitle(title.encode(errors="replace").decode(), parse_math=False)
    _draw_sinograms(axes["given"], axes["sorted"], sinogram, result)
    _draw_image(figure, axes["image"], result.image, row)
    _draw_histogram(axes["histogram"], result)
    _draw_detail(axes["detail"], result, initial_rad, film)
    _draw_verdict(axes["verdict"], result)
    with warnings.catch_warnings(action="ignore"):  # A file name may use glyphs the font lacks.
        figure.savefig(path, format="png")


def _draw_image(figure: Figure, axes: Axes, image: FloatArray, row: int) -> None:
    """Draw the image, or three planes of a volume that cross at the middle of a slice's mass."""
    page = np.asarray(image[row] if image.ndim == 3 else image)
    low, high = np.quantile(page[disc_mask(len(page))], [0.001, 0.9995])
    style: dict[str, Any] = {"cmap": "gray", "vmin": low, "vmax": high}
    if image.ndim == 3:
        bright = np.nonzero(page >= (low + high) / 2)
        y, x = (int(np.median(side)) if len(side) else len(page) // 2 for side in bright)
        axes.set_axis_off()
        planes = (
            (load(image[:, y]), f"Row {y}", "column"),
            (load(image[:, :, x]), f"Column {x}", "row"),
        )
        for (plane, title, across), bottom in zip(planes, (0.56, 0.02), strict=True):
            side = axes.inset_axes((0.68, bottom, 0.32, 0.42))
            flat = len(plane) < len(page) / FLATTEST
            side.imshow(plane, aspect="auto" if flat else "equal", **style)
            side.set(title=title, xlabel=across, ylabel="slice")
        shown = (main := axes.inset_axes((0, 0, 0.54, 1))).imshow(page, **style)
        main.set(title=f"Slice {row}", xlabel="column", ylabel="row")
    else:
        shown = axes.imshow(page, **style)
        axes.set(title="Image", xlabel="column", ylabel="row")
    figure.colorbar(shown, ax=axes, label="line integral per pixel")


def _draw_sinograms(given: Axes, ordered: Axes, sinogram: NDArray[Any], result: Result) -> None:
    count, width = sinogram.shape
    views = np.array(spread(sinogram, MOST_VIEWS), np.float64)
    low, high = np.quantile(views, [0.002, 0.998])
    style: dict[str, Any] = {"cmap": "gray", "aspect": "auto", "vmin": low, "vmax": high}
    given.imshow(views, extent=(-0.5, width - 0.5, count - 0.5, -0.5), **style)
    given.set(title="Views as given (prepared)", xlabel="detector column", ylabel="view")

    grid_rad, nearest, covered = _nearest_views(result)
    columns = np.arange(width) + np.rint(result.shifts_px[nearest, None]).astype(int)
    unshifted = np.take_along_axis(sinogram[nearest], columns.clip(0, width - 1), axis=1)
    resampled = np.where(covered[:, None], unshifted.astype(np.float64), np.nan)
    ordered.set_facecolor(NO_VIEWS)
    first_deg, last_deg = np.degrees(grid_rad[[0, -1]])
    ordered.imshow(resampled, extent=(-0.5, width - 0.5, last_deg, first_deg), **style)
    ordered.yaxis.set_major_locator(MultipleLocator(45))
    ordered.yaxis.set_major_formatter(lambda angle, _: f"{angle % 360:.0f}")
    ordered.axvline(result.centre, color=ORANGE, linewidth=0.8, linestyle="--")
    ordered.set(title="Views sorted by angle", xlabel="detector column", ylabel="angle (°)")


def _nearest_views(result: Result) -> tuple[FloatArray, IntArray, BoolArray]:
    """Lay even angles over the scan; give each its nearest used view, and say if that is near."""
    used = np.flatnonzero(result.used)
    used = used[np.argsort(result.angles_rad[used] % TURN)]
    angles_rad = result.angles_rad[used] % TURN
    gaps = circular_gaps(angles_rad)
    if gaps.max() > TURN / 12:  # Start after a wide gap, so that a half turn is in one piece.
        used = np.roll(used, -gaps.argmax())
        angles_rad = np.r_[angles_rad[gaps.argmax() :], angles_rad[: gaps.argmax()] + TURN]
    grid_rad = np.linspace(angles_rad[0], max(angles_rad[-1], angles_rad[0] + 0.01), MOST_VIEWS)
    ranks = np.searchsorted((angles_rad[1:] + angles_rad[:-1]) / 2, grid_rad)
    near = np.abs(angles_rad[ranks] - grid_rad) <= max(np.radians(3), np.quantile(gaps, 0.9))
    return grid_rad, used[ranks], near


def _draw_histogram(axes: Axes, result: Result) -> None:
    angles_deg = np.degrees(result.angles_rad[result.used]) % 360
    counts, edges = np.histogram(angles_deg, 36, (0, 360))
    axes.stairs(counts, edges, fill=True, color=BLUE)
    axes.set(title="Angles", xlabel="angle (°)", ylabel="views per 10°", xlim=(0, 360))
    axes.set_xticks(range(0, 361, 90))


def _draw_detail(axes: Axes, result: Result, initial_rad: FloatArray | None, film: bool) -> None:
    """Plot a film's angles, or the correction to initial ones, or each angle's uncertainty."""
    x: NDArray[Any]
    views = spread(np.flatnonzero(result.used), MOST_POINTS)
    angles_rad = result.angles_rad[views]
    if film:
        x, y = views, angles_rad
        axes.set(title="Angle against time", xlabel="view", ylabel="angle (°)")
    elif initial_rad is None:
        x, y = np.degrees(angles_rad % TURN), result.angle_std_rad[views]
        axes.set(title="Uncertainty", xlabel="angle (°)", ylabel="standard deviation (°)")
    else:
        x, y = np.degrees(initial_rad[views]), wrap(angles_rad - initial_rad[views])
        axes.set(title="Correction", xlabel="initial angle (°)", ylabel="refined less initial (°)")
    axes.axhline(0, color="0.7", linewidth=0.8)
    axes.plot(x, np.degrees(y), ".", color=BLUE, markersize=3)


def _draw_verdict(axes: Axes, result: Result) -> None:
    axes.set_axis_off()
    word, colour = ("Trusted", BLUE) if result.trusted else ("Doubtful", ORANGE)
    axes.text(0, 1, word, color=colour, size=18, weight="bold", va="top")
    facts = (
        f"{np.count_nonzero(result.used):,} of {len(result.used):,} views used. Rotation centre at "
        f"column {result.centre:.1f} (dashed). Resolution {result.resolution_px:.1f} px."
    )
    sentences = [facts, *result.reasons, *(f"Warning: {text}" for text in result.warnings)]
    lines = [line for text in sentences for line in textwrap.wrap(text, 90, subsequent_indent="  ")]
    if len(lines) > 12:
        lines[11:] = ["The rest is in report.json."]
    text = axes.text(0, 0.85, "\n".join(lines), size=10, va="top", parse_math=False)
    text.set_in_layout(False)
