"""Views as points whose distances owe little to the noise."""

import numpy as np

from uvtomo.arrays import FloatArray

WHITENED_ABOVE = 10  # Times the noise's power. Whitening a weaker component would raise the noise.


def denoised_components(values: FloatArray, whitening: float = 0.0) -> FloatArray:
    """Wiener-filter the principal components of rows whose noise has unit variance.

    ``whitening`` runs from 0, where coarse shape decides the distances, to 1, where fine detail
    counts as much.
    """
    values = values.astype(np.float64)
    count, width = values.shape
    if width <= count:
        power, axes = np.linalg.eigh(values.T @ values / count)
        scores = values @ axes
    else:
        power, axes = np.linalg.eigh(values @ values.T / count)
        scores = axes * np.sqrt(np.maximum(power, 0) * count)
    signal = np.maximum(power - (1 + np.sqrt(width / count)) ** 2, 1e-6)
    return scores * (signal / (signal + 1) * (signal + WHITENED_ABOVE) ** (-whitening / 2))
