"""Our version of the nearest-neighbour order of Basu and Bresler (2000).

It rests on an outline of their method, not on their paper or code. It leaves out their refinement
of the angles, and adds the denoising that the other orders have.
"""

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.paper.denoise import denoise


def order(views: FloatArray, rng: np.random.Generator) -> IntArray:
    """From any view, step again and again to the nearest one that has not been visited."""
    points = denoise(views).scores
    half_norms = np.sum(points**2, axis=1) / 2
    chain = [int(rng.integers(len(points)))]
    for _ in range(len(points) - 1):
        half_norms[chain[-1]] = np.inf
        chain.append(int(np.argmin(half_norms - points @ points[chain[-1]])))
    return np.array(chain)
