"""One pass over the views that keeps all that a least-squares fit of the Fourier rings needs.

A view at θ also gives the ring at θ + π, as its complex conjugate. Both are carried by one real
function of θ on each ring, the Hartley transform: real part plus imaginary part.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import finufft
import numpy as np
from scipy import fft

from uvtomo.arrays import ComplexArray, FloatArray, IntArray, blocks
from uvtomo.operators.nufft import tolerance
from uvtomo.operators.spokes import highest_harmonic, view_spectra
from uvtomo.statistics import circular_gaps
from uvtomo.threads import parallel_map

RINGS_PER_BLOCK = 32
DIRECTIONS = 4096


@dataclass(frozen=True)
class RingSums:
    """Sums over the views and their mirror images, ``count`` samples a ring in all.

    ``mean`` is taken off each ring first. ``harmonics[ring, k]`` then sums the values times
    exp(−ikθ), ``power`` is their mean square, and ``density[k]`` sums exp(−ikθ) alone.
    ``gaps_rad`` are the arcs between neighbouring directions, round a half turn.
    """

    length: int
    count: int
    mean: FloatArray
    power: FloatArray
    harmonics: ComplexArray
    density: ComplexArray
    gaps_rad: FloatArray


def band_limits(length: int) -> IntArray:
    """Give each ring's highest harmonic, for an object that fits in views of this length."""
    return highest_harmonic(np.pi * np.arange(length // 2 + 1)).astype(int)


def ring_blocks(rings: int) -> list[slice]:
    """Group the rings, the costly outer ones first so that threads finish together."""
    return list(blocks(rings, RINGS_PER_BLOCK))[::-1]


def sum_rings(
    batches: Iterable[tuple[FloatArray, FloatArray]], width: int, mirrors: bool = True
) -> RingSums:
    """Add up batches of ``(views, angles_rad)``. Memory does not grow with their number.

    Without ``mirrors``, a view says nothing of the opposite one, as in a fan beam.
    """
    length = 2 * fft.next_fast_len(width // 2 + 4, real=True)
    limits = band_limits(length)
    harmonics = np.zeros((len(limits), limits[-1] + 1), dtype=np.complex64)
    density = np.zeros(2 * limits[-1] + 1, dtype=np.complex128)
    mean, power, count = np.zeros(len(limits)), np.zeros(len(limits)), 0
    seen = np.zeros(DIRECTIONS, dtype=bool)
    for views, angles_rad in batches:
        seen[(angles_rad % np.pi * DIRECTIONS / np.pi).astype(int) % DIRECTIONS] = True
        spectra = np.concatenate(
            parallel_map(partial(view_spectra, length=length), np.array_split(views, 8))
        )
        if not mirrors:
            spectra = (spectra.real + spectra.imag).astype(spectra.dtype)
        if count == 0:
            mean = spectra.real.mean(axis=0)
        add = partial(_add_rings, spectra, angles_rad, mean, limits, harmonics, power, mirrors)
        parallel_map(add, ring_blocks(len(limits)))
        ones = np.ones(len(views), dtype=np.complex128)
        density += _harmonic_sums(ones, angles_rad, len(density) - 1, mirrors)
        count += (1 + mirrors) * len(views)
    directions_rad = np.flatnonzero(seen) * np.pi / DIRECTIONS
    gaps_rad = circular_gaps(directions_rad, np.pi)
    return RingSums(
        length, count, mean, (1 + mirrors) * power / count, harmonics, density, gaps_rad
    )


def _add_rings(
    spectra: ComplexArray,
    angles_rad: FloatArray,
    mean: FloatArray,
    limits: IntArray,
    harmonics: ComplexArray,
    power: FloatArray,
    mirrors: bool,
    rings: slice,
) -> None:
    values = np.subtract(spectra[:, rings].T, mean[rings, None], order="C")
    power[rings] += np.vecdot(values, values).real
    top = int(limits[rings][-1])
    harmonics[rings, : top + 1] += _harmonic_sums(
        values, angles_rad.astype(np.float32), top, mirrors
    )


def _harmonic_sums(
    values: ComplexArray, angles_rad: FloatArray, top: int, mirrors: bool
) -> ComplexArray:
    """Sum the Hartley values of the views and of any mirrors, times exp(−ikθ), for k ≤ top."""
    modes = 2 * top + 1
    eps = tolerance(modes) if values.dtype == np.complex64 else 1e-8
    sums = finufft.nufft1d1(angles_rad, values, modes, isign=-1, eps=eps, nthreads=1, upsampfac=2)
    if not mirrors:
        return sums[..., top:]
    positive, negative = sums[..., top:], sums[..., top::-1].conj()
    result = positive + negative
    result[..., 1::2] = -1j * (positive - negative)[..., 1::2]
    return result
