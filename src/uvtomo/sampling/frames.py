"""Blind angles are defined up to a rotation and a reflection; this module relates two sets."""

from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import TURN, BoolArray, FloatArray, wrap


@dataclass(frozen=True)
class Alignment:
    """The map θ → ``sign`` × θ + ``offset_rad``."""

    sign: int
    offset_rad: float

    def apply(self, angles_rad: FloatArray) -> FloatArray:
        """Move angles into the other frame, within [0, 2π)."""
        return (self.sign * angles_rad + self.offset_rad) % TURN


def not_far_off(errors: FloatArray) -> BoolArray:
    """Mark the errors within four median ones, which is 2.7σ of a Gaussian."""
    return np.abs(errors) <= 4 * np.median(np.abs(errors))


def rotation_between(angles_rad: FloatArray, reference_rad: FloatArray) -> float:
    """Find the rotation that takes angles onto a reference, ignoring those far off."""
    differences = reference_rad - angles_rad
    offset = np.angle(np.exp(1j * differences).sum())
    for _ in range(5):
        errors = wrap(differences - offset)
        offset += errors[not_far_off(errors)].mean()
    return float(offset)


def align_angles(angles_rad: FloatArray, reference_rad: FloatArray) -> Alignment:
    """Find the rotation and reflection that take angles closest to a reference."""
    choices = [Alignment(s, rotation_between(s * angles_rad, reference_rad)) for s in (1, -1)]
    return min(choices, key=lambda c: np.abs(wrap(c.apply(angles_rad) - reference_rad)).mean())


def angle_errors_rad(angles_rad: FloatArray, reference_rad: FloatArray) -> FloatArray:
    """Give each view's signed difference from a reference, after the best alignment."""
    return wrap(align_angles(angles_rad, reference_rad).apply(angles_rad) - reference_rad)
