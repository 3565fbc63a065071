"""Fill in samples that are missing or wrong, and tell such samples from noise and the object."""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray


def fill_gaps(views: FloatArray, missing: BoolArray) -> None:
    """Interpolate ``missing`` samples along the detector, in place. An empty view becomes zero."""
    if not missing.any():
        return
    view, column = np.nonzero(missing)
    width = views.shape[1]
    starts = np.r_[True, (np.diff(column) != 1) | (np.diff(view) != 0)]
    run = np.cumsum(starts) - 1
    left = column[starts][run] - 1
    right = column[np.r_[starts[1:], True]][run] + 1
    weight = (column - left) / (right - left)
    left, right = np.where(left < 0, right, left), np.where(right == width, left, right)
    views[view, column] = 0
    before, after = views[view, left % width], views[view, right % width]
    views[view, column] = before + weight * (after - before)


def belongs_to_object(views: FloatArray, suspect: BoolArray, tolerance: float) -> bool:
    """Say whether the ``suspect`` samples are needed to keep the total of each view the same.

    Every view of one object has the same total. A detector fault disturbs it; a thin feature of
    the object is part of it, and filling that in would make the totals less steady, by more
    than the fraction ``tolerance``.
    """
    filled = views.copy()
    fill_gaps(filled, suspect)
    before, after = (float(v.sum(axis=1, dtype=np.float64).std()) for v in (views, filled))
    return after > (1 + tolerance) * before


def column_roughness(views: FloatArray) -> FloatArray:
    """Estimate, for each column, the standard deviation of noise and of the finest detail.

    A fault in a column or two does not raise it, nor does a slope hide it.
    """
    bends = np.pad(np.diff(views, 2, axis=1), ((0, 0), (1, 1)), mode="edge")
    low, high = np.quantile(bends, [0.05, 0.95], axis=0)
    return ndimage.median_filter(high - low, 15, mode="mirror") / (2 * 1.645 * np.sqrt(6))
