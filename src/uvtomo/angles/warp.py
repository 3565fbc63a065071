"""The smooth part of the error in the angles, which moving one angle at a time cannot remove.

A refitted curve follows a smooth warp of the angles almost perfectly. Only what spills past the
harmonics that consistency allows gives it away. So the warp takes a Gauss–Newton step of its own,
with the curve's coefficients projected out (variable projection). The curve's prior stays out of
that projection: it would pull the angles toward an even pace, which no real object keeps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from uvtomo.angles.curve import harmonics
from uvtomo.angles.moments import Moments
from uvtomo.arrays import FloatArray

STEP_STD_RAD = 0.3
SPILL_FUNCTIONS = 24


def warp_modes(angles_rad: FloatArray, degree: int) -> FloatArray:
    """Evaluate the warps fitted at this degree, a column each: cos 2θ, sin 2θ, cos 4θ, …"""
    return harmonics(angles_rad, min(max(degree, 4), 32))[0][:, 1:]


@dataclass(frozen=True)
class Equations:
    """``matrix @ step = gradient``, for the warp's modes and then any flaws."""

    matrix: FloatArray
    gradient: FloatArray
    misfit: FloatArray


def warp_equations(
    moments: Moments,
    angles_rad: FloatArray,
    weights: FloatArray,
    values: FloatArray,
    slopes: FloatArray,
    variance: FloatArray,
    flaws: FloatArray | None = None,
) -> Equations:
    """Linearise the inconsistency of ``values[node, column]`` about the nodes' angles.

    ``flaws[node, column, j]`` is what one unit of correction j adds to the values.
    """
    root = np.sqrt(weights)[:, None]
    modes = warp_modes(angles_rad, moments.top) * root
    extra = 0 if flaws is None else flaws.shape[2]
    count = modes.shape[1]
    total = np.zeros((count + extra + 1,) * 2)
    misfit = np.empty(len(variance))
    bases = harmonics(angles_rad, moments.top + (0 if flaws is None else SPILL_FUNCTIONS))
    for basis, half in zip(bases, moments.halves, strict=True):
        # The first m + 1 columns of Q span what degree m allows, for every m at once.
        q = linalg.qr(basis * root, mode="economic", check_finite=False)[0]
        # table[column, node, :] holds the Jacobian's row, and last the value.
        table = np.empty((len(variance[half]), len(root), len(total)))
        np.multiply(slopes.T[half, :, None], modes, out=table[:, :, :count])
        if flaws is not None:
            table[:, :, count:-1] = -flaws[:, half].transpose(1, 0, 2) * root
        table[:, :, -1] = values.T[half] * root.T
        inside = q.T @ table
        beyond = np.arange(q.shape[1]) - moments.degrees[half, None]
        spill = (beyond > 0) & (beyond <= SPILL_FUNCTIONS)
        misfit[half] = (np.square(inside[:, :, -1]) * spill).sum(axis=1) / np.maximum(
            spill.sum(axis=1), 1
        )
        # An error of the model is smooth in θ and does not average out, so it counts in full.
        noise = (
            variance[half]
            if flaws is None
            else np.maximum(variance[half], misfit[half] - variance[half] / 2)
        )
        scale = noise[:, None, None] ** -0.5
        table, inside = (table * scale).reshape(-1, len(total)), (inside * scale)[beyond <= 0]
        total += table.T @ table - inside.T @ inside
    order = np.arange(count) // 2 + 1
    total[np.arange(count), np.arange(count)] += (order / STEP_STD_RAD) ** 2
    return Equations(total[:-1, :-1], total[:-1, -1], misfit)


def apply_warp(angles_rad: FloatArray, step: FloatArray, degree: int) -> FloatArray:
    """Move angles by a step of the modes, shortened if it would fold their order."""
    probe = np.linspace(0, np.pi, 129)
    squeeze = -np.diff(warp_modes(probe, degree) @ step).min() / probe[1]
    return angles_rad + warp_modes(angles_rad, degree) @ step * (0.6 / max(squeeze, 0.6))
