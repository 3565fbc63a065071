"""The image that best explains views at given angles."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from uvtomo.arrays import FloatArray, disc_mask
from uvtomo.imaging.ring_fit import RingFit, fit_rings, spoke_spectra
from uvtomo.imaging.ring_sums import sum_rings
from uvtomo.operators.nufft import get_backend
from uvtomo.operators.ramp import ramp_filter
from uvtomo.operators.spokes import spoke_points, view_spectra
from uvtomo.threads import parallel_map

TAPER_PX = 8


@dataclass(frozen=True)
class ImageFit:
    """An image, and the finest period of which it keeps half the power."""

    image: FloatArray
    resolution_px: float


def fit_image(
    batches: Iterable[tuple[FloatArray, FloatArray]],
    view_width: int,
    size: int,
    nufft: str = "finufft",
) -> ImageFit:
    """Reconstruct ``size`` × ``size`` pixels from batches of centred views and their angles."""
    sums = sum_rings(batches, view_width)
    fit = fit_rings(sums)
    image = backproject(_even_views(fit, sums.length), size, nufft)

    area = np.pi * np.maximum(2 * np.arange(len(fit.signal_power)), 0.25) / sums.length**2
    # Negative values no stronger than the expected error are taken to be that error.
    if np.square(np.minimum(image, 0)).sum() < area @ fit.error_power / 2:
        image = np.maximum(image, 0)
    kept = int(np.count_nonzero(fit.error_power < fit.signal_power / 2))
    resolution_px = max(sums.length / max(kept, 1), 2.0)
    return ImageFit(image, resolution_px)


def _even_views(fit: RingFit, length: int) -> FloatArray:
    """Evaluate the rings at as many even angles over a half turn as backprojection needs."""
    top = 1 + int(np.flatnonzero(fit.coefficients.any(axis=0)).max(initial=0))
    # Backprojection is exact if no harmonic of the data, shifted by the kernel's, aliases to 0.
    kernel = fit.coefficients.shape[1]
    spokes = fft.next_fast_len(max((top + kernel) // 2, top) + 1, real=True)
    spectra = spoke_spectra(fit.coefficients[:, :top], spokes)
    return fft.fftshift(fft.irfft(spectra, length), axes=1)


def backproject(views: FloatArray, size: int, nufft: str = "finufft") -> FloatArray:
    """Filter and backproject views at even angles over a half turn, with one NUFFT."""
    length = 2 * fft.next_fast_len(size // 2 + TAPER_PX, real=True)
    padded = 2 * fft.next_fast_len((views.shape[1] + length) // 2, real=True)
    ramp = ramp_filter(padded).astype(np.float32)
    positions = fft.fftfreq(length, 1 / length).astype(int)
    edge = np.clip((length / 2 - np.abs(positions)) / TAPER_PX, 0, 1)
    taper = (np.sin(np.pi / 2 * edge) ** 2).astype(np.float32)
    frequencies = fft.rfftfreq(length)
    weights = np.where(frequencies % 0.5 == 0, 1, 2) * np.pi / (len(views) * length)
    angles_rad = np.pi * np.arange(len(views)) / len(views)

    def half(rows: slice) -> FloatArray:
        filtered = fft.irfft(view_spectra(views[rows], padded) * ramp, padded)
        spectra = fft.rfft(filtered[:, positions] * taper) * weights.astype(np.float32)
        u, v = spoke_points(angles_rad[rows], frequencies)
        return get_backend(nufft).adjoint(spectra, u, v, size).real

    middle = len(views) // 2
    first, second = parallel_map(half, [slice(middle), slice(middle, None)])
    return (first + second) * disc_mask(size)
