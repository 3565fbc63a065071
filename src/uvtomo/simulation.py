"""Noisy views of a known image, with the paper's noise model."""

from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import FloatArray, blocks
from uvtomo.errors import InputError
from uvtomo.operators.parallel import project


@dataclass(frozen=True)
class Simulation:
    """Views, the standard deviation of their noise, and 10 log10(var(clean) / σ²)."""

    sinogram: FloatArray
    sigma: float
    snr_db: float


def simulate(
    image: FloatArray,
    angles_rad: FloatArray,
    noise: float,
    rng: np.random.Generator,
    nufft: str = "finufft",
) -> Simulation:
    """Project, and add white Gaussian noise of ``noise`` (f_n) times the mean projection value."""
    if not (np.isfinite(noise) and noise >= 0):
        raise InputError(f"noise must be a finite number ≥ 0, not {noise}")
    sinogram = project(image, angles_rad, nufft=nufft)
    mean = float(sinogram.mean(dtype=np.float64))
    if noise == 0:
        return Simulation(sinogram, 0.0, np.inf)
    if mean <= 0:
        raise InputError(f"noise is a fraction of the mean projection, which is {mean:.3g} here")
    sigma = noise * mean
    power = 0.0
    for rows in blocks(len(sinogram), 4096):
        views = sinogram[rows]
        power += float(np.square((views - mean) / sigma).sum(dtype=np.float64))
        views += sigma * rng.standard_normal(views.shape, dtype=np.float32)
    return Simulation(sinogram, sigma, float(10 * np.log10(power / sinogram.size)))
