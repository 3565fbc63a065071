"""A detailed test object, its noisy views, and the measure of an angle estimate."""

from functools import cache

import numpy as np

from uvtomo.scoring import angle_errors_rad
from uvtomo.simulation import simulate


@cache
def spots(size=96, seed=0, reach=0.75):
    """Sixty small Gaussian spots, within ``reach`` of the half width."""
    rng = np.random.default_rng(seed)
    y, x = (np.mgrid[:size, :size] - size // 2) / (size / 2)
    places = reach * np.sqrt(rng.random(60)) * np.exp(2j * np.pi * rng.random(60))
    return sum(np.exp(-(np.abs(x + 1j * y - place) ** 2) / 0.003) for place in places)


def views_of(image, count=400, noise=0.05, kappa=0.0, seed=0, angles=None):
    rng = np.random.default_rng(seed)
    angles = rng.vonmises(1.0, kappa, count) if angles is None else angles
    return simulate(image, angles, noise, rng).sinogram, angles


def error_deg(angles, true_angles):
    return np.degrees(np.median(np.abs(angle_errors_rad(angles, true_angles))))
