"""Comparison with the truth, up to rotation and reflection. No method imports this module."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from uvtomo.arrays import FloatArray
from uvtomo.operators.nufft import get_backend
from uvtomo.sampling.frames import Alignment, align_angles, angle_errors_rad

__all__ = ["Score", "align_angles", "angle_errors_rad", "relative_error", "score", "turn_image"]


@dataclass(frozen=True)
class Score:
    """E, the errors of the angles, and the image in the truth's frame."""

    error: float
    median_angle_error_deg: float
    rms_angle_error_deg: float
    image: FloatArray


def relative_error(image: FloatArray, truth: FloatArray) -> float:
    """E = ‖image − truth‖² / ‖truth‖², for images in the same frame."""
    exact = truth.astype(np.float64)
    return float(np.square(image - exact).sum() / np.square(exact).sum())


def turn_image(image: FloatArray, alignment: Alignment) -> FloatArray:
    """Give the image that the aligned angles would have given.

    The spectrum is evaluated on a turned grid, so no interpolation blurs the result.
    """
    size = len(image)
    padded = fft.next_fast_len(size + 2)
    u, v = np.meshgrid(fft.fftfreq(padded), fft.rfftfreq(padded), indexing="ij")
    radius = np.hypot(u, v)
    source_rad = alignment.sign * (np.arctan2(-u, v) - alignment.offset_rad)
    source_u, source_v = -radius * np.sin(source_rad), radius * np.cos(source_rad)
    spectrum = get_backend("finufft").forward(image, source_u, source_v)
    spectrum[np.maximum(np.abs(source_u), np.abs(source_v)) > 0.5] = 0
    pixels = (np.arange(size) - size // 2) % padded
    return fft.irfft2(spectrum, (padded, padded))[np.ix_(pixels, pixels)]


def score(
    image: FloatArray, angles_rad: FloatArray, truth: FloatArray, true_angles_rad: FloatArray
) -> Score:
    """Score a blind result, in the frame that its angles share with the true ones."""
    errors_deg = np.degrees(np.abs(angle_errors_rad(angles_rad, true_angles_rad)))
    turned = turn_image(image, align_angles(angles_rad, true_angles_rad))
    return Score(
        error=relative_error(turned, truth),
        median_angle_error_deg=float(np.median(errors_deg)),
        rms_angle_error_deg=float(np.sqrt(np.mean(errors_deg**2))),
        image=turned,
    )
