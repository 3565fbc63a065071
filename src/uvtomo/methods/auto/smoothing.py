"""Joining the angles of a film's neighbouring frames, as far as its speed proves steady."""

import numpy as np
from scipy import linalg

from uvtomo.arrays import FloatArray

JERKS_RAD = np.geomspace(1e-6, 0.3, 23)  # The changes of speed a frame that are tried.
TAILS = 4.0  # Degrees of freedom of a Student's t, for frames that were matched to a twin.
ROUNDS = 3


def smooth_path(angles_rad: FloatArray, std_rad: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Minimise Σ (x − angle)² / std² + Σ (Δ²x)² / jerk², and keep the result from falling.

    This is Whittaker's smoother, with the jerk of greatest marginal likelihood.
    """
    from scipy.optimize import isotonic_regression

    weights = precision = 1 / np.maximum(std_rad, 1e-5) ** 2
    for _ in range(ROUNDS):
        _, jerk, path = min(
            (_fit(angles_rad, weights, jerk) for jerk in JERKS_RAD), key=lambda f: f[0]
        )
        weights = precision * np.minimum(
            (TAILS + 1) / (TAILS + precision * (path - angles_rad) ** 2), 1
        )
    # The smoother averages over about this many frames (Silverman 1984).
    typical = np.median(weights)
    frames = max(2 * np.sqrt(2) * (jerk**2 * typical) ** -0.25, 1)
    variance = 1 / (weights + (frames - 1) * typical)
    return isotonic_regression(path, weights=1 / variance).x, np.sqrt(variance)


def _fit(values: FloatArray, weights: FloatArray, jerk: float) -> tuple[float, float, FloatArray]:
    """Give −2 log marginal likelihood, the jerk, and the path."""
    ones, bands = np.ones(len(values) - 2), np.zeros((3, len(values)))
    bands[0], bands[1, :-1], bands[2, :-2] = (
        np.convolve(ones, [1, 4, 1]),
        np.convolve(ones, [-2, -2]),
        1,
    )
    bands /= jerk**2
    bands[0] += weights + 1e-14 * bands[0]
    factor = linalg.cholesky_banded(bands, lower=True)
    # Solving for the change keeps its precision, however many turns the values span.
    bends = np.convolve(np.diff(values, 2), [1, -2, 1]) / jerk**2
    path = values - linalg.cho_solve_banded((factor, True), bends)
    cost = weights @ (path - values) ** 2 + np.square(np.diff(path, 2) / jerk).sum()
    return float(cost + 2 * np.log(factor[0]).sum() + 2 * len(ones) * np.log(jerk)), jerk, path
