"""The paper's algorithm (RA) on a user's views, in its two halves: angles, then image."""

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.methods.paper.cut import best_cut
from uvtomo.methods.paper.denoise import denoise
from uvtomo.methods.paper.image import RingImage, ring_image, sample_rings
from uvtomo.ordering.eigenmaps import circular_order
from uvtomo.sampling.distributions import Distribution
from uvtomo.sampling.orders import quantile_angles


def estimate_angles(
    views: FloatArray, distribution: Distribution, rng: np.random.Generator
) -> FloatArray:
    """Give each row of (views, width) data an angle, in radians, from its rank alone."""
    order = circular_order(denoise(views).scores, rng)
    quantiles_rad = quantile_angles(np.arange(len(views)), distribution)
    return quantile_angles(best_cut(views, order, quantiles_rad), distribution)


def reconstruct_image(
    views: FloatArray, angles_rad: FloatArray, rng: np.random.Generator, nufft: str = "finufft"
) -> RingImage:
    """Denoise (views, width) data and reconstruct it by ring series at the given angles."""
    return ring_image(sample_rings(views, rng), angles_rad, nufft)
