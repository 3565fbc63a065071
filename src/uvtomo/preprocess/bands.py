"""Choose the few sinograms of a stack from which its geometry is estimated."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import FloatArray
from uvtomo.model.stack import Stack

BANDS = 4  # The search's time grows with their number.
THIN = 16  # The bands of a stack with no more rows cover all of it.
THICKEST = 8  # Rows in a band. Their mean is the sinogram of a slab, with less noise.
GLIMPSED_VIEWS = 32
VIEWS_FOR_A_ROW = 128  # Of a taller stack. They give its air level to a fiftieth of the noise.
SHOWING = 0.3  # Of the liveliest row's change: a row under it shows mostly air, or a tip.


def choose_bands(stack: Stack) -> list[range]:
    """Pick up to ``BANDS`` separate runs of rows, spread over the rows that show the sample."""
    rows = stack.shape[1]
    if rows <= THIN:
        return [range(run[0], run[-1] + 1) for run in np.array_split(range(rows), min(rows, BANDS))]
    thickness = min(THICKEST, -(-rows // (2 * BANDS)))
    bands = [range(start, min(start + thickness, rows)) for start in range(0, rows, thickness)]
    signal = np.array([_change(stack.glimpse(b[len(b) // 2], GLIMPSED_VIEWS)) for b in bands])
    showing = np.flatnonzero(signal >= SHOWING * signal.max())
    strata = np.array_split(showing, min(BANDS, len(showing)))
    return [bands[stratum[signal[stratum].argmax()]] for stratum in strata]


def band_means(stack: Stack, bands: list[range]) -> NDArray[Any]:
    """Return ``(views, bands, width)``; a scan of one row is not copied."""
    count, rows, width = stack.shape
    if rows == 1:
        return next(stack.sinograms(range(1)))[:, None]
    means = np.zeros((count, len(bands), width))
    for index, band in enumerate(bands):
        for sinogram in stack.sinograms(band):
            means[:, index] += sinogram / len(band)
    return means


def _change(views: FloatArray) -> float:
    """Measure how much the coarse shape of a row changes among views: what tells angles apart."""
    values = np.where(np.isfinite(views), views, 0).astype(np.float64)
    parts = np.array_split(values, min(16, values.shape[1]), axis=1)
    coarse = np.stack([np.median(part, axis=1) for part in parts], axis=1)
    coarse -= coarse.mean(axis=1, keepdims=True)  # Flux drift is no sign of a sample.
    return float(np.abs(coarse - np.median(coarse, axis=0)).mean())
