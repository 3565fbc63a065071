"""Exact views of discs, which owe nothing to the library's own projector."""

import numpy as np

# x, y and radius as fractions of the half width, and density.
DISCS = [
    (0.05, -0.02, 0.70, 1.0),
    (0.35, 0.15, 0.20, 1.5),
    (-0.25, 0.35, 0.12, 2.0),
    (-0.20, -0.30, 0.24, -0.7),
    (0.20, -0.45, 0.08, 3.0),
]


def disc_views(angles_rad, width, discs=DISCS):
    """Line integrals in units of the half width, with the axis at ``width // 2``."""
    position = (np.arange(width) - width // 2) / (width / 2)
    cos, sin = np.cos(angles_rad)[:, None], np.sin(angles_rad)[:, None]
    return sum(
        2 * density * np.sqrt(np.maximum(radius**2 - (position - x * cos - y * sin) ** 2, 0))
        for x, y, radius, density in discs
    )


def noisy_views(count=300, width=96, noise=0.01, seed=0, discs=DISCS):
    """Float32 views at random angles, and those angles."""
    rng = np.random.default_rng(seed)
    angles_rad = rng.uniform(0, 2 * np.pi, count)
    views = disc_views(angles_rad, width, discs)
    views += noise * np.abs(views).mean() * rng.standard_normal(views.shape)
    return views.astype(np.float32), angles_rad
