"""Find where a circular order starts, and which way it runs, from the views alone."""

import numpy as np

from uvtomo.arrays import FloatArray, IntArray

MAX_DEGREE = 12


def best_cut(views: FloatArray, order: IntArray, quantiles_rad: FloatArray) -> IntArray:
    """Roll and reverse ``order`` so that the views agree best with the angles ``quantiles_rad``.

    A view's moment of degree m is a trigonometric polynomial of its angle, of degree at most m
    and of m's parity. A wrong cut bends the angles and breaks that.
    """
    count, width = views.shape
    degree = max(1, min(MAX_DEGREE, count // 8, width // 2))
    positions = (np.arange(width) - width // 2) / (width / 2)
    moments = views @ np.polynomial.legendre.legvander(positions, degree)[:, 1:]
    moments = moments - moments.mean(axis=0)
    moments /= np.maximum(np.linalg.norm(moments, axis=0), np.finfo(np.float64).tiny)
    directions = (order, order[::-1])
    fits = np.array([_fit_of_each_cut(moments[way], quantiles_rad) for way in directions])
    direction, cut = np.unravel_index(np.argmax(fits), fits.shape)
    return np.roll(directions[direction], -cut)


def _fit_of_each_cut(moments: FloatArray, quantiles_rad: FloatArray) -> FloatArray:
    """Return the energy of the moments that the polynomials explain, for all cuts at once."""
    count = len(moments)
    explained = np.zeros(count)
    for degree, moment in enumerate(moments.T, start=1):
        phases = np.outer(quantiles_rad, np.arange(degree, 0, -2))
        basis, _ = np.linalg.qr(np.column_stack([np.ones(count), np.cos(phases), np.sin(phases)]))
        products = np.fft.rfft(basis, axis=0).conj() * np.fft.rfft(moment)[:, None]
        explained += np.sum(np.fft.irfft(products, count, axis=0) ** 2, axis=1)
    return explained
