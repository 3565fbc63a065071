"""Laplacian eigenmaps of the denoised views, as in the paper's algorithm RA."""

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.paper.denoise import denoise
from uvtomo.ordering.eigenmaps import circular_order


def order(views: FloatArray, rng: np.random.Generator) -> IntArray:
    """List the views as they follow each other round the circle."""
    return circular_order(denoise(views).scores, rng)
