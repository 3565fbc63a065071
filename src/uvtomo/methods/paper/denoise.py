"""PCA denoising of views, with the noise level and the rank taken from the data (RA, step 1)."""

from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import FloatArray


@dataclass(frozen=True)
class Denoised:
    """Views as ``mean + scores @ basis``, with the strongest component first."""

    mean: FloatArray  # (width,)
    scores: FloatArray  # (views, rank)
    basis: FloatArray  # (rank, width), orthonormal rows
    noise_std: float

    @property
    def views(self) -> FloatArray:
        """The denoised sinogram, (views, width), in single precision."""
        return self.mean.astype(np.float32) + (
            self.scores.astype(np.float32) @ self.basis.astype(np.float32)
        )


def denoise(views: FloatArray) -> Denoised:
    """Keep the principal components of (views, width) data that stand out of white noise."""
    mean = np.asarray(views.mean(axis=0, dtype=np.float64))
    centred = views - mean
    short, long = sorted((len(views) - 1, views.shape[1]))
    energies, vectors = np.linalg.eigh(centred.T @ centred)
    spectrum = np.maximum(energies[::-1][:short], 0) / long
    rank, variance = _split_spectrum(spectrum, long)
    basis = vectors[:, ::-1][:, :rank].T.copy()
    gains = _wiener_gains(spectrum[:rank], variance, short / long)
    return Denoised(mean, (centred @ basis.T) * gains, basis, float(np.sqrt(variance)))


def _split_spectrum(spectrum: FloatArray, long: int) -> tuple[int, float]:
    """Find the rank and the noise variance from falling covariance eigenvalues.

    The rank is the first at which the remaining eigenvalues spread no wider than the
    Marchenko-Pastur law allows for pure noise. It is at least 2: a circle needs a plane.
    """
    ranks = np.arange(len(spectrum))
    remaining = len(spectrum) - ranks
    tail_mean = np.cumsum(spectrum[::-1])[::-1] / remaining
    is_noise = spectrum - spectrum[-1] <= 4 * np.sqrt(remaining / (long - ranks)) * tail_mean
    rank = int(np.argmax(is_noise))
    # Each component taken out also takes one degree of freedom from the long side.
    return max(rank, min(2, len(spectrum))), float(tail_mean[rank] * long / (long - rank))


def _wiener_gains(spectrum: FloatArray, variance: float, aspect: float) -> FloatArray:
    """Shrink each component by the factor that minimises the squared error of a spiked model."""
    noise_share = variance / np.maximum(spectrum, np.finfo(np.float64).tiny)
    squared = (1 - (1 + aspect) * noise_share) ** 2 - 4 * aspect * noise_share**2
    above_noise = noise_share * (1 + np.sqrt(aspect)) ** 2 < 1
    # The floor keeps distances between views defined where nothing stands out of the noise.
    return np.maximum(np.sqrt(np.where(above_noise, np.maximum(squared, 0), 0)), 1e-3)
