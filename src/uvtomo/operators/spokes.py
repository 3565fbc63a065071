"""The Fourier slice theorem: a view's spectrum is a spoke of the image's."""

import numpy as np
from scipy import fft

from uvtomo.arrays import (
    ComplexArray,
    FloatArray,
)


def highest_harmonic(argument: FloatArray | float) -> FloatArray:
    """Bound the harmonics round a ring of frequency ν, for an ``argument`` of 2πν × the reach."""
    # The Bessel function J_k(x) dies within a few x^(1/3) past k = x.
    return argument + 2 * np.cbrt(argument) + 2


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
