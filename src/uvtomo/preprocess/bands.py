"""Choose the few sinograms of a stack from which its angles are estimated."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo import mapped
from uvtomo.arrays import FloatArray
from uvtomo.preprocess.prepare import Preparation

BANDS = 4
THICKEST = 8  # Rows in a band. Their mean is the sinogram of a slab, with less noise.


def choose_bands(preparation: Preparation) -> list[range]:
    """Pick up to ``BANDS`` separate runs of rows, spread over the rows that show the sample."""
    rows = preparation.counts.shape[1]
    if rows <= BANDS:
        return [range(row, row + 1) for row in range(rows)]
    thickness = min(THICKEST, -(-rows // (2 * BANDS)))
    bands = [range(start, min(start + thickness, rows)) for start in range(0, rows, thickness)]
    few = mapped.spread(preparation.counts, 32)
    middles = [band[len(band) // 2] for band in bands]
    signal = np.array(
        [
            _change(preparation.exposure(row).line_integrals(mapped.load(few[:, row])))
            for row in middles
        ]
    )
    showing = np.flatnonzero(signal >= 0.3 * signal.max())
    strata = np.array_split(showing, min(BANDS, len(showing)))
    return [bands[stratum[signal[stratum].argmax()]] for stratum in strata]


def band_means(preparation: Preparation, bands: list[range]) -> NDArray[Any]:
    """Return ``(views, bands, width)``, or ``(views, width)`` for a scan of one row."""
    views, rows, width = preparation.counts.shape
    if rows == 1:
        return preparation.sinogram(0)
    means = np.zeros((views, len(bands), width), np.float32)
    for index, band in enumerate(bands):
        for sinogram in preparation.sinograms(band):
            means[:, index] += sinogram / len(band)
    return means


def _change(views: FloatArray) -> float:
    """Measure how much the coarse shape of a row changes among views: what tells angles apart."""
    values = np.where(np.isfinite(views), views, 0).astype(np.float64)
    parts = np.array_split(values, min(16, values.shape[1]), axis=1)
    coarse = np.stack([np.median(part, axis=1) for part in parts], axis=1)
    coarse -= coarse.mean(axis=1, keepdims=True)  # Flux drift is no sign of a sample.
    return float(np.abs(coarse - np.median(coarse, axis=0)).mean())
