"""Parallel-beam projection by the Fourier slice theorem."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from uvtomo.arrays import (
    ComplexArray,
    FloatArray,
    angle_vector,
    blocks,
    disc_mask,
    real_array,
)
from uvtomo.errors import InputError
from uvtomo.operators.nufft import get_backend

POINTS_PER_BLOCK = 2_000_000


def spoke_points(angles_rad: FloatArray, frequencies: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Place each view's frequencies in the image's Fourier plane.

    Returns ``(u, v)``, along rows and columns, each of shape (views, frequencies).
    """
    radii = frequencies.astype(np.float32)
    return (
        np.outer(-np.sin(angles_rad).astype(np.float32), radii),
        np.outer(np.cos(angles_rad).astype(np.float32), radii),
    )


def view_spectra(views: FloatArray, length: int) -> ComplexArray:
    """Transform views, zero-padded to ``length``, with the origin at index ``width // 2``.

    Column j of the result is frequency j / length, in cycles a pixel.
    """
    width = views.shape[-1]
    centre = width // 2
    padded = np.zeros((*views.shape[:-1], length), dtype=np.result_type(views, np.float32))
    padded[..., : width - centre] = views[..., centre:]
    padded[..., length - centre :] = views[..., :centre]
    return fft.rfft(padded)


def project(image: ArrayLike, angles_rad: ArrayLike, *, nufft: str = "finufft") -> FloatArray:
    """Project a square image at each angle, in radians.

    Returns a float32 sinogram of shape (views, width), in image units times pixels. It matches
    ``skimage.transform.radon(image, degrees).T``: the axis is at index ``width // 2``. What lies
    in the corners, outside the inscribed disc, leaves the detector at some angles.
    """
    pixels = real_array(image, "image")
    if pixels.ndim != 2 or pixels.shape[0] != pixels.shape[1] or len(pixels) < 2:
        raise InputError(f"image must be square and at least 2 × 2, but is {pixels.shape}")
    if not np.isfinite(pixels).all():
        raise InputError("image holds NaN or infinite values")
    angles = angle_vector(angles_rad, "angles_rad")
    backend = get_backend(nufft)

    width = len(pixels)
    # The inverse FFT is periodic: its length must cover the whole shadow, or that wraps round.
    shadow = width * np.sqrt(2) if pixels[~disc_mask(width)].any() else width
    length = fft.next_fast_len(int(shadow) + 2, real=True)
    detector = (np.arange(width) - width // 2) % length
    sinogram = np.empty((len(angles), width), dtype=np.float32)
    for rows in blocks(len(angles), 2 * POINTS_PER_BLOCK // length):
        spectra = backend.forward(pixels, *spoke_points(angles[rows], fft.rfftfreq(length)))
        sinogram[rows] = fft.irfft(spectra, length).take(detector, axis=1)
    return sinogram
