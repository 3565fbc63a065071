"""Find the particle in a plane of a cryo-EM map, and fade out the solvent round it."""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.statistics import robust_std

# A blur this wide, as a share of the box, merges a particle's atoms and averages out its solvent.
BLUR_SHARE = 0.01
CORE_LEVEL = 0.3  # Of the blurred peak: a region without such a pixel is no part of the particle.
FAINTEST_LEVEL = 0.05  # Of the same: the particle ends here even if the solvent has no noise.
SOLVENT_STDS = 3  # Blurred solvent passes this level in one pixel of a thousand.
CORE_STDS = 5  # And this one in no pixel of a box, so that no speck of it counts as a core.
EDGE_BLURS = 2  # The width of the soft edge, in blurs.


def corners_of(plane: FloatArray) -> BoolArray:
    """Mark what lies outside the inscribed ellipse, where a map holds nothing but solvent."""
    rows, columns = (np.linspace(-1, 1, side) for side in plane.shape)
    return np.hypot(rows[:, None], columns) > 1


def find_particle(density: FloatArray) -> BoolArray:
    """Mark what stands above the solvent, at level 0, and is joined to the particle's core."""
    blurred = ndimage.gaussian_filter(density, _blur_px(density))
    peak = blurred.max()
    if peak <= 0:
        return np.ones(density.shape, dtype=bool)
    # Nearer the particle, a dark halo would pass for noise, and the mask would eat the particle.
    solvent = blurred[corners_of(density) & (blurred < CORE_LEVEL * peak)]
    noise = robust_std(solvent) if solvent.size else 0
    core_level = np.clip(CORE_STDS * noise, CORE_LEVEL * peak, peak)
    level = np.clip(SOLVENT_STDS * noise, FAINTEST_LEVEL * peak, core_level)
    core = blurred >= core_level
    return ndimage.binary_fill_holes(ndimage.binary_propagation(core, mask=blurred >= level))


def soft_mask(particle: BoolArray) -> FloatArray:
    """Give 1 on the particle, and a raised cosine that falls to 0 outside it."""
    distance = ndimage.distance_transform_edt(~particle) / (EDGE_BLURS * _blur_px(particle) + 1)
    return (1 + np.cos(np.pi * np.minimum(distance, 1))) / 2


def span_of(particle: BoolArray) -> float:
    """Give the particle's longer side as a share of the box's."""
    return float((np.ptp(np.argwhere(particle), axis=0).max() + 1) / max(particle.shape))


def _blur_px(plane: np.ndarray) -> float:
    return max(1.0, BLUR_SHARE * max(plane.shape))
