"""Find bright or dead spots that last for one view, without knowing the order of the views."""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray, blocks
from uvtomo.preprocess.gaps import belongs_to_object, column_roughness, fill_gaps, quantiles

WIDEST = 3  # Pixels.
REACHES = (WIDEST, 1)  # The second finds fainter spots of one pixel, where the object is rough.
STANDS_OUT = 6.0  # Times the usual height in its column; at least 7 standard deviations of noise.
SMALLEST = 0.03  # Of the range of the data, which is scaled to 1.
ALIKE = 6  # Views that are asked whether they show the same feature.
WITNESSES = 2  # Of those, that show half its height or more, for it to be the object's.
USUAL = 0.9  # The quantile of a column's heights that is usual for it.
NOISE_HEIGHT = 1.2  # Standard deviations: that quantile in white noise, rounded up.
JUNK_SHARE = 0.15  # Of a view's samples. Spots are far rarer, so more mark a junk view.
HANDFUL = 1e-3  # Of all samples.
LOG_ODDS = 3.0  # ln 20: how much likelier the totals must be with the suspects than without.
COARSE_WIDTH = 64  # Samples by which views are compared.


def spot_thresholds(views: FloatArray) -> FloatArray:
    """Return the height past which a sample may be a spot, for each reach and each column."""
    usual = np.array([quantiles(np.abs(_heights(views, r)), [USUAL])[0] for r in REACHES])
    usual = np.maximum(ndimage.maximum_filter1d(usual, 5), NOISE_HEIGHT * column_roughness(views))
    return np.maximum(STANDS_OUT * usual, SMALLEST)


def remove_spots(views: FloatArray, thresholds: FloatArray) -> int:
    """Interpolate over spots, in place, and return the number of samples that changed."""
    count = 0
    for reach, threshold in zip(REACHES, thresholds.astype(views.dtype), strict=True):
        spots = _find_spots(views, _heights(views, reach), threshold)
        if spots.any():
            fill_gaps(views, spots)
            count += int(spots.sum())
    return count


def _heights(views: FloatArray, reach: int) -> FloatArray:
    """Measure how far each sample lies above, or below, both of the samples ``reach`` away."""
    # At a border, the sample twice as far on the inner side stands in for the missing one.
    padded = np.hstack([views[:, 2 * reach : 3 * reach], views, views[:, -3 * reach : -2 * reach]])
    left, right = padded[:, : -2 * reach], padded[:, 2 * reach :]
    nearest = np.minimum(left, right)
    np.maximum(nearest, views, out=nearest)
    np.minimum(nearest, np.maximum(left, right), out=nearest)
    return np.subtract(views, nearest, out=nearest)


def _find_spots(views: FloatArray, heights: FloatArray, threshold: FloatArray) -> BoolArray:
    """Mark the samples that stand out from their view and from the views most like it."""
    spots = np.abs(heights) > threshold
    if not spots.any():
        return spots
    # A view that is rough all over is junk, which is found later and must stay recognisable.
    spots[spots.sum(axis=1) > max(4 * WIDEST, JUNK_SHARE * views.shape[1])] = False
    if not spots.any() or len(views) <= ALIKE:
        return np.zeros_like(spots)
    view, column = np.nonzero(spots)
    suspects, which = np.unique(view, return_inverse=True)
    alike = _most_alike(views, spots, suspects)[which]
    window = np.clip(column[:, None] + np.arange(-WIDEST, WIDEST + 1), 0, views.shape[1] - 1)
    nearby = views[alike[:, :, None], window[:, None, :]]
    shortfall = (views[view, column, None, None] - nearby) / heights[view, column, None, None]
    spots[view, column] = (shortfall.min(axis=2) < 0.5).sum(axis=1) < WITNESSES
    # A handful that barely pass are as likely the object's sharpest detail, and do no harm.
    slight = spots.mean() < HANDFUL and (np.abs(heights) < 2 * threshold)[spots].all()
    if slight or belongs_to_object(views, spots, tolerance=LOG_ODDS / len(views)):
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
    coarse = np.add.reduceat(clean, np.arange(0, width, max(1, width // COARSE_WIDTH)), axis=1)
    coarse -= coarse.mean(axis=0)
    coarse /= np.abs(coarse).max() or 1
    norms = np.square(coarse).sum(axis=1)
    alike = np.empty((len(suspects), ALIKE), np.intp)
    for part in blocks(len(suspects), 256):
        distances = norms - 2 * coarse[suspects[part]] @ coarse.T
        distances[np.arange(len(distances)), suspects[part]] = np.inf
        alike[part] = np.argpartition(distances, ALIKE - 1, axis=1)[:, :ALIKE]
    return alike
