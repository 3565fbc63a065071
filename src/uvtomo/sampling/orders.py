"""Orders of samples: their quantile angles, the paper's two kinds of error, and the measure N_δ̄.

In an order, ``order[i]`` is the sample that comes i-th. In ranks, ``ranks[i]`` is the true rank
of the sample that comes i-th: the paper's map h, counted from 0.
"""

from math import ceil, log, sqrt

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.sampling.distributions import Distribution


def quantile_angles(order: IntArray, distribution: Distribution) -> FloatArray:
    """Give the i-th of N views the angle F⁻¹(i/N), in radians (RA, step 4)."""
    count = len(order)
    quantiles_rad = np.array(distribution.ppf(np.arange(1, count + 1) / count), dtype=float)
    if not np.isfinite(quantiles_rad[-1]):  # An unbounded distribution has no last quantile.
        quantiles_rad[-1:] = distribution.ppf(np.array([1 - 0.5 / count]))
    angles_rad = np.empty(count)
    angles_rad[order] = quantiles_rad
    return angles_rad


def shuffle(ranks: IntArray, chosen: IntArray, rng: np.random.Generator) -> IntArray:
    """Permute the entries at the positions ``chosen`` among themselves."""
    shuffled = ranks.copy()
    shuffled[chosen] = rng.permutation(ranks[chosen])
    return shuffled


def shift(ranks: IntArray, start: int, length: int, target: int) -> IntArray:
    """Lift out the block of ``length`` entries at ``start`` and put it back at ``target``."""
    block = np.arange(start, start + length)
    return np.insert(np.delete(ranks, block), target, ranks[block])


def good_permutation(count: int, reach: int, misordered: int, rng: np.random.Generator) -> IntArray:
    """Draw ranks that are good(δ̄ = reach, N_δ̄ = misordered): one shift, then one shuffle.

    The shifted block is no longer than δ̄, so the entries that make way for it stay within reach.
    """
    misordered = min(misordered, count)
    length = min(reach, misordered // 2)
    start, target = rng.integers(0, count - length + 1, size=2)
    ranks = shift(np.arange(count), int(start), length, int(target))
    others = np.delete(np.arange(count), np.arange(target, target + length))
    return shuffle(ranks, rng.choice(others, misordered - length, replace=False), rng)


def count_misordered(ranks: IntArray, reach: float, *, circular: bool = False) -> int:
    """Count the samples more than ``reach`` (δ̄) ranks from their place: the paper's N_δ̄."""
    distance = np.abs(ranks - np.arange(len(ranks)))
    if circular:
        distance = np.minimum(distance, len(ranks) - distance)
    return int(np.count_nonzero(distance > reach))


def align_order(order: IntArray, true_ranks: IntArray) -> IntArray:
    """Give a circular order the cut and direction of the truth; for scoring only.

    ``true_ranks[view]`` is the rank of that view's true angle.
    """
    count = len(order)
    directions = (order, order[::-1])
    offsets = [true_ranks[way] - np.arange(count) for way in directions]
    agreement = [np.mean(np.exp(2j * np.pi * offset / count)) for offset in offsets]
    best = int(np.argmax(np.abs(agreement)))
    rough = np.angle(agreement[best]) * count / (2 * np.pi)
    # The median ignores the few views that are far out of place.
    remainder = np.median((offsets[best] - rough + count / 2) % count - count / 2)
    return np.roll(directions[best], round(rough + remainder))


def s2_budget(count: int, reach_factor: float, misordered_factor: float) -> tuple[int, int]:
    """Return δ̄ ∝ √N and N_δ̄ ∝ ln² N, as in the paper's setting S2."""
    return ceil(reach_factor * sqrt(count)), ceil(misordered_factor * log(count) ** 2)
