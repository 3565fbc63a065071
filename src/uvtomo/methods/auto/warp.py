"""The smooth part of the error in the angles, which moving one angle at a time cannot remove.

A refitted curve follows a smooth warp of the angles almost perfectly. Only what spills past the
harmonics that consistency allows gives it away. So the warp takes a Gauss–Newton step of its own,
with the curve's coefficients projected out (variable projection). The curve's prior stays out of
that projection: it would pull the angles toward an even pace, which no real object keeps.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from uvtomo.arrays import FloatArray
from uvtomo.methods.auto.curve import harmonics
from uvtomo.methods.auto.moments import Moments

STEP_STD_RAD = 0.3  # The prior on the first mode's step. It falls as 1 / k, like a walk's.
TOP_MODE = 32  # A faster warp does not hide: the views correct it one by one.
SPILL_FUNCTIONS = 24  # So many measure a column's spill to 30%.
MAX_SQUEEZE = 0.6  # The share by which one step may shrink an arc. At 1 the order would fold.


def warp_modes(angles_rad: FloatArray, degree: int) -> FloatArray:
    """Evaluate the warps fitted at this degree, a column each: cos 2θ, sin 2θ, cos 4θ, …

    A warp with odd harmonics would part views from their mirror images, so it cannot hide.
    """
    return harmonics(angles_rad, min(max(degree, 4), TOP_MODE))[0][:, 1:]


@dataclass(frozen=True)
class Pooled:
    """Mean ``values[node, column]`` at some angles, with the curve's slopes there."""

    angles_rad: FloatArray
    weights: FloatArray
    values: FloatArray
    slopes: FloatArray
    variance: FloatArray


@dataclass(frozen=True)
class Equations:
    """``matrix @ step = gradient``, for the warp's modes and then any flaws.

    ``spill`` is each column's power in the first harmonics that consistency forbids.
    """

    matrix: FloatArray
    gradient: FloatArray
    spill: FloatArray


def warp_equations(moments: Moments, pooled: Pooled, flaws: FloatArray | None = None) -> Equations:
    """Linearise the inconsistency of pooled views about their angles.

    ``flaws[node, column, j]`` is what one unit of correction j adds to the values. Given them, a
    column that spills more than its noise also counts for less: an error of the model is smooth
    in θ, and does not average out over the views.
    """
    root = np.sqrt(pooled.weights)[:, None]
    modes = warp_modes(pooled.angles_rad, moments.top) * root
    count = modes.shape[1]
    size = count + 1 + (0 if flaws is None else flaws.shape[2])
    bases = harmonics(pooled.angles_rad, moments.top + (0 if flaws is None else SPILL_FUNCTIONS))

    def of_parity(parity: int) -> tuple[FloatArray, FloatArray]:
        half = moments.halves[parity]
        # The first m + 1 columns of Q span what degree m allows, for every m at once.
        q = linalg.qr(bases[parity] * root, mode="economic", check_finite=False)[0]
        beyond = np.arange(q.shape[1]) - moments.degrees[half, None]
        values = pooled.values.T[half] * root.T
        forbidden = (beyond > 0) & (beyond <= SPILL_FUNCTIONS)
        spill = (np.square(values @ q) * forbidden).sum(axis=1) / forbidden.sum(axis=1).clip(1)
        noise = pooled.variance[half]
        if flaws is not None:
            noise = np.maximum(noise, spill - noise / 2)
        scale = noise[:, None] ** -0.5
        # table[column, node] holds a row of the Jacobian, and last the value.
        table = np.empty((*values.shape, size))
        np.multiply((pooled.slopes.T[half] * scale)[..., None], modes, out=table[..., :count])
        if flaws is not None:
            table[..., count:-1] = flaws[:, half].swapaxes(0, 1) * (-scale * root.T)[..., None]
        table[..., -1] = values * scale
        whole, allowed = table.reshape(-1, size), (q[:, : moments.top + 1].T @ table)
        allowed = allowed[beyond[:, : moments.top + 1] <= 0]
        return whole.T @ whole - allowed.T @ allowed, spill

    products, spills = zip(*map(of_parity, (0, 1)), strict=True)
    total = products[0] + products[1]
    diagonal = np.arange(count)
    total[diagonal, diagonal] += ((diagonal // 2 + 1) / STEP_STD_RAD) ** 2
    return Equations(total[:-1, :-1], total[:-1, -1], np.concatenate(spills))


def apply_warp(angles_rad: FloatArray, step: FloatArray, degree: int) -> FloatArray:
    """Move angles by a step of the modes, shortened if it would fold their order."""
    probe = np.linspace(0, np.pi, 129)
    squeeze = -np.diff(warp_modes(probe, degree) @ step).min() / probe[1]
    return angles_rad + warp_modes(angles_rad, degree) @ step * (
        MAX_SQUEEZE / max(squeeze, MAX_SQUEEZE)
    )
