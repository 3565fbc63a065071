"""Least squares for each Fourier ring's series, damped by a spectrum learned from the views.

Least squares weighs all views alike, however unevenly they fall. The damping is a Wiener filter:
a first, loose fit measures the noise of each ring and the power of its harmonics, and a second
fit uses those as its prior.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from uvtomo.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from uvtomo.imaging.ring_sums import RingSums, band_limits, ring_blocks
from uvtomo.threads import parallel_map

ZONES = 12  # Groups of harmonics on a ring that share one power.
SMOOTHING_RINGS = 3.0
MAX_STEPS = 80
TOLERANCE = 1e-3


@dataclass(frozen=True)
class RingFit:
    """Each ring's series, its power, the power of its error, and its variance about a new view."""

    coefficients: ComplexArray
    signal_power: FloatArray
    error_power: FloatArray
    prediction_variance: FloatArray


def fit_rings(sums: RingSums) -> RingFit:
    """Fit ``coefficients[ring, k]``, the series of the Hartley transform, for k ≥ 0."""
    limits = band_limits(sums.length)[:, None]
    orders = np.arange(sums.harmonics.shape[1])
    inside = orders <= limits
    power = np.maximum(sums.power, 1e-12 * max(sums.power.max(), np.square(sums.mean).max(), 1))

    white = ndimage.uniform_filter1d(power, max(len(power) // 10, 1)).min()
    noise = np.maximum(white, 0.01 * power)
    flat = np.maximum(power - white, 0.1 * power)[:, None] / (2 * limits + 1)
    prior = (flat * inside).astype(np.float32)
    loose, residual = _solve(sums, prior, noise, np.zeros_like(sums.harmonics))

    gain, inflation = _gains(prior, noise, sums.count)
    unshrunk = np.square(np.abs(loose) / np.maximum(gain, 1e-9))
    unshrunk[:, 0] = np.square(loose[:, 0].real + sums.mean)
    noise = np.maximum(residual * inflation, 1e-4 * power)
    # Harmonic k of ring ν comes from what lies k / 2πν along the ray: zones are like annuli.
    zones = np.where(orders == 0, ZONES, np.minimum(orders * ZONES // (limits + 1), ZONES - 1))
    prior = _zone_power(unshrunk, zones, inside, noise * inflation / sums.count)

    gain, inflation = _gains(prior, noise, sums.count)
    # The mean is estimated well whatever the angles, so it is filtered, not fitted against zero.
    solver_prior = np.where(orders == 0, np.maximum(prior, flat), prior).astype(np.float32)
    coefficients, _ = _solve(sums, solver_prior, noise, loose * (gain > 0.5))
    coefficients[:, 0] = (coefficients[:, 0] + sums.mean) * gain[:, 0]
    return RingFit(
        coefficients,
        _both_signs(prior),
        _both_signs(prior * (1 - gain * _covered(sums.gaps_rad, orders))),
        noise * inflation,
    )


def spoke_spectra(coefficients: ComplexArray, spokes: int) -> ComplexArray:
    """Evaluate the rings at even angles over a half turn, as ``spectra[spoke, ring]``."""
    hartley = fft.irfft(coefficients, 2 * spokes, norm="forward")
    ahead, behind = hartley[:, :spokes].T, hartley[:, spokes:].T
    return (ahead + behind) / 2 + 0.5j * (ahead - behind)


def _covered(gaps_rad: FloatArray, orders: IntArray) -> FloatArray:
    """Give the share of the ring on which the views lie close enough to follow each harmonic."""
    widths, counts = np.unique(gaps_rad.round(6), return_counts=True)
    shares = np.minimum(widths, np.pi / np.maximum(orders, 1)[:, None]) @ counts / np.pi
    return np.minimum(shares, 1)


def _both_signs(values: FloatArray) -> FloatArray:
    """Sum over harmonics −k … k what is stored for k ≥ 0."""
    return 2 * values.sum(axis=1) - values[:, 0]


def _gains(prior: FloatArray, noise: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Predict how much of each harmonic a fit keeps, and by what factor its noise grows.

    Harmonics that the fit cannot pin down act as more noise on the others.
    """
    total = noise + 0.0
    for _ in range(5):
        gain = prior / (prior + (total / count).astype(np.float32)[:, None])
        total = noise + total * np.minimum(_both_signs(gain) / count, 1)
    return gain, total / noise


def _zone_power(
    power: FloatArray, zones: IntArray, inside: BoolArray, noise: FloatArray
) -> FloatArray:
    """Average power over each zone and its nearby rings, and keep what stands above the noise."""
    cells = zones + (ZONES + 1) * np.arange(len(power))[:, None]
    size = len(power) * (ZONES + 1)

    def smoothed(weights: FloatArray | None) -> FloatArray:
        table = np.bincount(cells[inside], weights, size).reshape(len(power), -1)
        return ndimage.gaussian_filter1d(table.astype(float), SMOOTHING_RINGS, axis=0)

    counts = np.maximum(smoothed(None), 1e-9)
    excess = smoothed((power - noise[:, None])[inside]) / counts
    chance = noise[:, None] / np.sqrt(np.maximum(counts, 1) * 3.5 * SMOOTHING_RINGS)
    kept = np.where(excess > 2 * chance, excess, 0).astype(np.float32)
    return kept.ravel()[cells] * inside


def _solve(
    sums: RingSums, prior: FloatArray, noise: FloatArray, start: ComplexArray
) -> tuple[ComplexArray, FloatArray]:
    """Solve each ring's damped normal equations; also give its mean square residual."""
    solution, residual = np.zeros_like(start), sums.power.copy()

    def solve_block(rings: slice) -> None:
        top = 1 + int(np.flatnonzero(prior[rings].any(axis=0)).max(initial=0))
        part = (rings, slice(top))
        scale = np.sqrt(prior[part] / noise[rings, None]).astype(np.float32)
        solution[part], explained = _conjugate_gradients(
            sums.density, sums.harmonics[part], scale, start[part]
        )
        residual[rings] -= explained / sums.count

    parallel_map(solve_block, ring_blocks(len(prior)))
    return solution, residual


def _conjugate_gradients(
    density: ComplexArray, right: ComplexArray, scale: FloatArray, start: ComplexArray
) -> tuple[ComplexArray, FloatArray]:
    """Solve (T + scale⁻²) a = right for a block of rings, T being the angles' Toeplitz matrix."""
    top = right.shape[1]
    grid = fft.next_fast_len(4 * top, real=True)
    weights = fft.irfft(density[: 2 * top - 1], grid, norm="forward").astype(np.float32)

    def toeplitz(series: ComplexArray) -> ComplexArray:
        values = fft.irfft(series, grid)
        values *= weights
        return fft.rfft(values)[:, :top]

    def dot(a: ComplexArray, b: ComplexArray) -> FloatArray:
        return 2 * np.vecdot(a, b).real - a[:, 0].real * b[:, 0].real

    # The unknowns are rescaled so that the matrix has a unit diagonal.
    ridge = 1 / (1 + np.float32(density[0].real) * scale**2)
    unit = scale * np.sqrt(ridge)
    x = start / np.maximum(unit, 1e-20) * (unit > 0)
    residual = unit * right
    goal = TOLERANCE**2 * dot(residual, residual)
    if x.any():
        residual -= unit * toeplitz(unit * x) + ridge * x
    direction, size = residual.copy(), dot(residual, residual)
    for _ in range(MAX_STEPS):
        active = size > goal
        if not active.any():
            break
        product = unit * toeplitz(unit * direction) + ridge * direction
        step = (active * size / np.where(active, dot(direction, product), 1))[:, None]
        x += step * direction
        residual -= step * product
        size, previous = dot(residual, residual), size
        direction *= (active * size / np.where(active, previous, 1))[:, None]
        direction += residual
    return unit * x, dot(x, unit * right + residual + ridge * x)
