"""Weighing refined angles against the rough ones that they started from.

The correction holds the stage's drift and jitter, but also our own errors: a smooth warp, and
noise in each view. Where it is no larger than those, the rough angles were the better ones.
"""

import numpy as np
from scipy import ndimage

from uvtomo.arrays import BoolArray, FloatArray, wrap
from uvtomo.methods.auto.refine import MEASURED_INFLATION, Step
from uvtomo.methods.auto.warp import warp_modes
from uvtomo.model.geometry import Geometry
from uvtomo.sampling.frames import align_angles
from uvtomo.statistics import robust_size

TREND_DEGREE = 3
FITTED_VIEWS = 20_000


def turned_onto(geometry: Geometry, used: BoolArray, rough_rad: FloatArray) -> Geometry:
    """Move a geometry to the frame of rough angles, and to the turn that each of those is on."""
    alignment = align_angles(geometry.angles_rad[used], rough_rad[used])
    geometry = geometry.turned(alignment.sign, alignment.offset_rad)
    return geometry.at(rough_rad + wrap(geometry.angles_rad - rough_rad))


def blend(
    angles_rad: FloatArray,
    std_rad: FloatArray,
    used: BoolArray,
    initial_rad: FloatArray,
    step: Step,
) -> FloatArray:
    """Take out of refined angles the part of the correction that is more likely our own error."""
    alignment = align_angles(initial_rad[used], angles_rad[used])
    correction = wrap(angles_rad - alignment.apply(initial_rad))
    kept = np.flatnonzero(used)[:: 1 + len(used) // FITTED_VIEWS]
    warp = _likely_warp(angles_rad[kept], correction[kept], initial_rad[kept], step)
    warp_rad = np.interp(angles_rad, angles_rad[kept], warp, period=2 * np.pi)

    order = np.flatnonzero(used)[np.argsort(initial_rad[used])]
    correction = (correction - warp_rad)[order]
    jitter = correction - ndimage.median_filter(correction, min(25, len(order)), mode="reflect")
    ours = np.square(std_rad[order])
    theirs = np.maximum(robust_size(jitter) ** 2 - np.median(ours), jitter**2 - 9 * ours)
    result = angles_rad - warp_rad
    result[order] -= jitter * ours / (ours + np.maximum(theirs, 0) + 1e-20)
    return result


def _likely_warp(
    angles_rad: FloatArray, correction: FloatArray, initial_rad: FloatArray, step: Step
) -> FloatArray:
    """Split the correction's smooth modes between our warp and a drift of learned strength."""
    position = (initial_rad - initial_rad.mean()) / (np.ptp(initial_rad) + 1e-9)
    trend = np.vander(position, TREND_DEGREE + 1)
    modes = warp_modes(angles_rad, step.model.degree)
    table = np.column_stack([modes, correction])
    table -= trend @ np.linalg.lstsq(trend, table)[0]
    left = table[:, -1] - table[:, :-1] @ np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
    noise = np.square(left).sum() / max(len(left) - modes.shape[1] - TREND_DEGREE, 1) + 1e-12
    matrix, right = table[:, :-1].T @ table[:, :-1] / noise, table[:, :-1].T @ table[:, -1] / noise

    ours = step.warp_covariance * (1 if step.ideal else MEASURED_INFLATION**2)
    walk = np.diag((np.arange(len(right)) // 2 + 1.0) ** -2)

    def split(drift_variance: float) -> tuple[float, FloatArray]:
        prior = ours + drift_variance * walk
        system = np.eye(len(right)) + matrix @ prior
        pull = np.linalg.solve(system, right)
        return np.linalg.slogdet(system)[1] - right @ prior @ pull, ours @ pull

    return modes @ min(map(split, np.geomspace(1e-8, 0.1, 22)), key=lambda pair: pair[0])[1]
