"""Find bright or dead spots that last for one view, without knowing the order of the views."""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray, blocks
from uvtomo.scans.gaps import belongs_to_object, column_roughness, fill_gaps

REACH = 3  # Pixels: the widest spot.
STANDS_OUT = 6.0  # Times the usual height in its column; at least 7 standard deviations of noise.
SMALLEST = 0.03  # Of the range of the data, which is scaled to 1.
ALIKE = 6  # Views that are asked whether they show the same feature.


def spot_heights(views: FloatArray) -> FloatArray:
    """Measure how far each sample lies above, or below, both of the samples ``REACH`` away."""
    # At a border, the sample twice as far on the inner side stands in for the missing one.
    padded = np.hstack([views[:, 2 * REACH : 3 * REACH], views, views[:, -3 * REACH : -2 * REACH]])
    left, right = padded[:, : -2 * REACH], padded[:, 2 * REACH :]
    nearest = np.minimum(np.maximum(views, np.minimum(left, right)), np.maximum(left, right))
    return views - nearest


def spot_threshold(views: FloatArray) -> FloatArray:
    """Return the height, for each column, past which a sample may be a spot."""
    usual = np.quantile(np.abs(spot_heights(views)), 0.9, axis=0)
    usual = np.maximum(ndimage.maximum_filter1d(usual, 5), 1.2 * column_roughness(views))
    return np.maximum(STANDS_OUT * usual, SMALLEST)


def find_spots(views: FloatArray, threshold: FloatArray) -> BoolArray:
    """Mark the samples that stand out from their view and from the views most like it."""
    heights = spot_heights(views)
    spots = np.abs(heights) > threshold
    # A view that is rough all over is junk, which is found later and must stay recognisable.
    spots[spots.sum(axis=1) > max(4 * REACH, 0.15 * views.shape[1])] = False
    if not spots.any() or len(views) <= ALIKE:
        return np.zeros_like(spots)
    view, column = np.nonzero(spots)
    suspects, which = np.unique(view, return_inverse=True)
    alike = _most_alike(views, spots, suspects)[which]
    window = np.clip(column[:, None] + np.arange(-REACH, REACH + 1), 0, views.shape[1] - 1)
    nearby = views[alike[:, :, None], window[:, None, :]]
    shortfall = (views[view, column, None, None] - nearby) / heights[view, column, None, None]
    spots[view, column] = (shortfall.min(axis=2) < 0.5).sum(axis=1) < 2
    # A handful that barely pass are as likely the object's sharpest detail, and do no harm.
    slight = spots.mean() < 1e-3 and (np.abs(heights) < 2 * threshold)[spots].all()
    if slight or belongs_to_object(views, spots, tolerance=3 / len(views)):  # Odds of 20 to 1.
        return np.zeros_like(spots)
    view, column = np.nonzero(spots)
    for side in (-1, 1):  # The rim of a wider spot.
        beside = np.clip(column + side, 0, views.shape[1] - 1)
        rim = np.abs(views[view, beside] - views[view, column]) < np.abs(heights[view, column]) / 2
        spots[view[rim], beside[rim]] = True
    return spots


def _most_alike(views: FloatArray, spots: BoolArray, suspects: np.ndarray) -> np.ndarray:
    """List, for each suspect view, the ``ALIKE`` others nearest to it once spots are left out."""
    clean = views.copy()
    fill_gaps(clean, spots)
    width = views.shape[1]
    coarse = np.add.reduceat(clean, np.arange(0, width, max(1, width // 64)), axis=1)
    coarse -= coarse.mean(axis=0)
    coarse /= np.abs(coarse).max() or 1
    norms = np.square(coarse).sum(axis=1)
    alike = np.empty((len(suspects), ALIKE), np.intp)
    for part in blocks(len(suspects), 256):
        distances = norms - 2 * coarse[suspects[part]] @ coarse.T
        distances[np.arange(len(distances)), suspects[part]] = np.inf
        alike[part] = np.argpartition(distances, ALIKE - 1, axis=1)[:, :ALIKE]
    return alike
