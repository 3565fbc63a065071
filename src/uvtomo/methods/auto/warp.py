"""The smooth part of the error in the angles, which moving one angle at a time cannot remove.

A refitted curve follows a smooth warp of the angles almost perfectly. Only what spills past the
harmonics that consistency allows gives it away. So the warp takes a Gauss–Newton step of its own,
with the curve's coefficients projected out (variable projection). The curve's prior stays out of
that projection: it would pull the angles toward an even pace, which no real object keeps.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.methods.auto.harmonics import by_parity, harmonics, orders
from uvtomo.methods.auto.moments import Moments

STEP_STD_RAD = 0.3  # The prior on the first mode's step. It falls as 1 / k, like a walk's.
LOW_MODE, TOP_MODE = 4, 32  # A faster warp does not hide: the views correct it one by one.
SPILL_FUNCTIONS = 24  # So many measure a column's spill to 30%.
MAX_SQUEEZE = 0.6  # The share by which one step may shrink an arc. At 1 the order would fold.


def warp_modes(angles_rad: FloatArray, degree: int) -> FloatArray:
    """Evaluate the warps fitted at this degree, a column each: cos 2θ, sin 2θ, cos 4θ, …

    A warp with odd harmonics would part views from their mirror images, so it cannot hide.
    """
    return harmonics(2 * angles_rad, _mode_count(degree) // 2)[:, _rising(_mode_count(degree))]


def _mode_count(degree: int) -> int:
    return min(max(degree, LOW_MODE), TOP_MODE) // 2 * 2


@cache
def _rising(count: int) -> IntArray:
    return np.argsort(orders(count // 2), kind="stable")[1:]


@dataclass(frozen=True)
class Pooled:
    """Mean ``values[node, column]`` at some angles, with the basis and the slopes there."""

    angles_rad: FloatArray
    basis: FloatArray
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
    root, top = np.sqrt(pooled.weights)[:, None], moments.top
    count = _mode_count(top)
    reach = top if flaws is None else top + SPILL_FUNCTIONS
    basis = (
        pooled.basis
        if reach == top >= LOW_MODE
        else harmonics(pooled.angles_rad, max(reach, LOW_MODE))
    )
    basis = basis * root
    modes, functions = basis[:, 1 : count + 1], by_parity(max(reach, LOW_MODE))
    # A row of the Jacobian is slope × modes, then the flaws; the value comes last.
    rest = pooled.values[..., None] if flaws is None else np.dstack([-flaws, pooled.values])
    rest = (rest * root[..., None]).swapaxes(0, 1)
    total = np.zeros((count + rest.shape[2],) * 2)
    spill = np.zeros(len(rest))
    for own, half in zip(functions, moments.halves, strict=True):
        # The first m + 1 rows of Q span what degree m allows, for every m at once.
        q = _orthonormal_rows(basis[:, own])
        beyond = np.arange(len(q)) - moments.degrees[half, None]
        parts, noise = q @ rest[half], pooled.variance[half]
        if flaws is not None:
            forbidden = (beyond > 0) & (beyond <= SPILL_FUNCTIONS)
            power = (np.square(parts[..., -1]) * forbidden).sum(axis=1)
            spill[half] = power / forbidden.sum(axis=1).clip(1)
            noise = np.maximum(noise, spill[half] - noise / 2)
        scale = noise[:, None] ** -0.5
        slopes, others = pooled.slopes.T[half] * scale, rest[half] * scale[..., None]
        flat = others.reshape(-1, others.shape[2])
        mixed = modes.T @ np.einsum("cn,cnj->nj", slopes, others)
        total[:count, :count] += (modes.T * np.square(slopes).sum(axis=0)) @ modes
        total[:count, count:] += mixed
        total[count:, :count] += mixed.T
        total[count:, count:] += flat.T @ flat
        column, function = np.nonzero(beyond <= 0)
        rows = slopes[column]
        rows *= q[function]
        allowed = np.hstack([rows @ modes, parts[column, function] * scale[column]])
        total -= allowed.T @ allowed
    diagonal = np.arange(count)
    total[diagonal, diagonal] += ((diagonal // 2 + 1) / STEP_STD_RAD) ** 2
    return Equations(total[:-1, :-1], total[:-1, -1], spill)


def _orthonormal_rows(columns: FloatArray) -> FloatArray:
    """Give Qᵀ of a QR factorisation. On small matrices SciPy's wrapper costs more than the work."""
    packed, reflectors = lapack.dgeqrf(columns)[:2]
    return lapack.dorgqr(packed[:, : len(reflectors)], reflectors, overwrite_a=True)[0].T


@cache
def _mode_slopes(degree: int) -> FloatArray:
    probe = np.linspace(0, np.pi, 129)
    return np.diff(warp_modes(probe, degree), axis=0) / probe[1]


def apply_warp(angles_rad: FloatArray, step: FloatArray, degree: int) -> FloatArray:
    """Move angles by a step of the modes, shortened if it would fold their order."""
    squeeze = max(-(_mode_slopes(degree) @ step).min(), MAX_SQUEEZE)
    return angles_rad + warp_modes(angles_rad, degree) @ step * (MAX_SQUEEZE / squeeze)
