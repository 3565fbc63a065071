"""The closed curve that consistent views trace in the space of moments, and its fit."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.linalg import lapack

from uvtomo.arrays import BoolArray, FloatArray, IntArray
from uvtomo.methods.auto.moments import MIRROR, Moments

Basis: TypeAlias = tuple[FloatArray, FloatArray]
PRIOR_WIDTH = 2.5  # The semicircle's shares then sum to about twice the column's power.


def orders(parity: int, degree: int) -> IntArray:
    """Give the harmonic k of each basis function: 0, 2, 2, 4, 4, … or 1, 1, 3, 3, …"""
    return np.repeat(np.arange(parity, degree + 1, 2), 2)[1 - parity :]


def harmonics(angles_rad: FloatArray, degree: int) -> Basis:
    """Evaluate 1, cos 2θ, sin 2θ, … and cos θ, sin θ, cos 3θ, …, a column a function.

    A moment of degree m is a combination of the first m + 1 functions of its parity.
    """
    powers = np.ones((len(angles_rad), degree + 1), dtype=np.complex128)
    powers[:, 1:] = np.exp(1j * angles_rad)[:, None]
    np.cumprod(powers, axis=1, out=powers)
    even, odd = (powers[:, parity::2].copy().view(np.float64) for parity in (0, 1))
    even[:, 1] = 1
    return even[:, 1:], odd


@dataclass(frozen=True)
class Curve:
    """For each parity, ``coefficients[column, function]``; and what the prior charges for them."""

    coefficients: tuple[FloatArray, FloatArray]
    penalty: float = 0.0

    def at(self, basis: Basis) -> FloatArray:
        """Evaluate the moments, as (angles, columns)."""
        return np.hstack([b @ c.T for b, c in zip(basis, self.coefficients, strict=True)])

    def derivative(self) -> "Curve":
        """Differentiate with respect to θ."""
        parts = []
        for parity, part in enumerate(self.coefficients):
            first = 1 - parity
            k = orders(parity, part.shape[1] - 1)[first::2]
            slope = np.zeros_like(part)
            slope[:, first::2] = k * part[:, first + 1 :: 2]
            slope[:, first + 1 :: 2] = -k * part[:, first::2]
            parts.append(slope)
        return Curve((parts[0], parts[1]))


def _allowed(parity: int, moments: Moments) -> BoolArray:
    """Mark the basis functions that have the symmetry."""
    k = orders(parity, moments.top)
    if moments.symmetry == MIRROR:
        return np.diff(k, prepend=-1) > 0
    return k % moments.symmetry == 0


def fit_curve(
    moments: Moments, basis: Basis, weights: FloatArray, values: FloatArray, variance: FloatArray
) -> Curve:
    """Fit every column by weighted least squares, with a Gaussian prior on its coefficients.

    The prior shares out the column's signal among its harmonics. It keeps the curve tame across
    gaps, and keeps it from following the noise in weak columns.
    """
    parts, penalty = [], 0.0
    for parity, half in enumerate(moments.halves):
        weighted = basis[parity] * weights[:, None]
        gram, right = weighted.T @ basis[parity], values[:, half].T @ weighted
        sizes = moments.degrees[half] + 1
        # Like a uniform disc, an object puts little power in the highest harmonics allowed.
        reach = orders(parity, moments.top) / (sizes[:, None] + 0.5)
        share = np.sqrt(np.maximum(1 - reach**2, 1e-3)) * PRIOR_WIDTH / sizes[:, None]
        allowed = _allowed(parity, moments)
        share *= np.maximum(allowed, 1e-12) / max(allowed.mean(), 0.1)
        precision = 1 / (share * moments.signal[half, None])
        ridge = np.maximum(precision * variance[half, None], 1e-9 * weights.sum())
        part = np.zeros_like(right)
        for column, size in enumerate(sizes):
            matrix = gram[:size, :size].copy()
            matrix.flat[:: size + 1] += ridge[column, :size]
            part[column, :size] = lapack.dposv(matrix.T, right[column, :size], 1, 1)[1]
        penalty += float((precision * part**2).sum())
        parts.append(part)
    return Curve((parts[0], parts[1]), penalty)
