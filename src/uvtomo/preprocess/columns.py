"""Find detector pixels that are stuck or that respond wrongly: bad columns of the sinogram."""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.mapped import spread
from uvtomo.preprocess.gaps import belongs_to_object, column_roughness, fill_gaps

WIDEST = 3  # Adjacent erratic pixels.
STANDS_OUT = 4.0  # Times the neighbours' departure from their own neighbours.
SMALLEST = 0.02  # Of the range of the data, which is scaled to 1.


def find_bad_columns(views: FloatArray) -> BoolArray:
    """Mark the columns that carry no usable signal."""
    bad = np.zeros(views.shape[1], bool)
    few = spread(views, 512)
    for run in _stuck_runs(few):
        bad[run] = True
    erratic = _erratic(few)
    # Faults can cancel in the totals, so the erratic columns are judged together.
    if (erratic & ~bad).any():
        views = views.copy()
        fill_gaps(views, np.broadcast_to(bad, views.shape))
        if not belongs_to_object(views, np.broadcast_to(erratic | bad, views.shape), tolerance=0.1):
            bad |= erratic
    return bad


def runs(marked: BoolArray) -> list[slice]:
    """List the stretches of consecutive marked columns."""
    return [run for (run,) in ndimage.find_objects(ndimage.label(marked)[0])]


def _stuck_runs(views: FloatArray) -> list[slice]:
    """Find columns that keep one value between neighbours that keep changing."""
    width = views.shape[1]
    unchanged = np.mean(views == np.median(views, axis=0), axis=0)
    return [
        run
        for run in runs(unchanged > 0.9)
        if run.start > 0
        and run.stop < width
        and run.stop - run.start <= max(WIDEST, width // 20)
        and max(unchanged[run.start - 1], unchanged[run.stop]) < 0.5
    ]


def _erratic(views: FloatArray) -> BoolArray:
    """Find columns whose departure from their neighbours changes from view to view."""
    departure = views - ndimage.median_filter(views, (1, 2 * WIDEST + 1), mode="mirror")
    change = _range_over_views(departure)
    usual = np.maximum(
        ndimage.grey_opening(change, WIDEST + 1, mode="mirror"), 3.3 * column_roughness(views)
    )
    # The outermost columns have neighbours on one side only, so a changing slope shows in them.
    usual[:2] = np.maximum(usual[:2], _range_over_views(views[:, 2] - views[:, 4]))
    usual[-2:] = np.maximum(usual[-2:], _range_over_views(views[:, -3] - views[:, -5]))
    return change > np.maximum(STANDS_OUT * usual, SMALLEST)


def _range_over_views(values: FloatArray) -> FloatArray:
    low, high = np.quantile(values, [0.05, 0.95], axis=0)
    return high - low
