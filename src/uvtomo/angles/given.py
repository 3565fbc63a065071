"""Fitting the curve at angles that are given: for the centre, the junk views and the verdict."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.angles import em
from uvtomo.angles.curve import harmonics
from uvtomo.angles.moments import Moments
from uvtomo.angles.nodes import pool_angles
from uvtomo.angles.posterior import discount
from uvtomo.angles.refine import FLAWS, Sample, linearise, solve_flaws
from uvtomo.angles.warp import warp_modes
from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.scans.scan import Scan

VIEWS = 2000
DEGREE = 24


@dataclass(frozen=True)
class Given:
    """A fit at fixed angles, and the rms smooth warp by which the views ask to move them."""

    scan: Scan
    used: BoolArray
    moments: Moments
    model: em.Model
    warp_rad: float


def fit_given(sample: Sample, angles_rad: FloatArray, find_centre: bool) -> Given:
    """Fit the sample at ``angles_rad``, which has an entry for every view of the scan."""
    sample = replace(sample, views=sample.views[:VIEWS])
    fitted_rad, weights = angles_rad[sample.views], np.ones(len(sample.views))
    for step in range(6):
        basis, moments = sample.measure(DEGREE)
        nodes = pool_angles(fitted_rad, weights, moments.values, em.grid_size(moments.top))
        model, _, _, equations = linearise(basis, moments, nodes)
        previous, weights = weights, discount(_costs(moments, model, fitted_rad))[0]
        scan = sample.scan
        offset = scan.centre - scan.width // 2
        move, covariance = solve_flaws(equations, np.array([offset, 0, 0]), find_centre)
        sample = replace(sample, scan=scan.with_offset(offset + move[-FLAWS]))
        if abs(move[-FLAWS]) < 0.02 and (step >= 2 or np.allclose(weights, previous, atol=0.3)):
            break
    modes = warp_modes(fitted_rad, moments.top)
    modes = modes - modes.mean(axis=0)
    chance = np.vecdot(modes @ covariance[:-FLAWS, :-FLAWS], modes).mean()
    warp_rad = np.sqrt(max(np.square(modes @ move[:-FLAWS]).mean() - 9 * chance, 0))

    costs = np.concatenate([
        _costs(basis.moments(scan.aligned(batch, sample.radius)), model, angles_rad[batch])
        for batch in scan.batches(np.arange(len(scan)))
    ])  # fmt: skip
    contrast = moments.signal @ (1 / model.variance)
    used = costs <= 4 * max(np.median(costs), len(model.variance)) + 0.05 * contrast
    return Given(sample.scan, used, moments, model, float(warp_rad))


def _costs(moments: Moments, model: em.Model, angles_rad: FloatArray) -> FloatArray:
    residual = moments.values - model.curve.at(harmonics(angles_rad, model.degree))
    return np.square(residual) @ (1 / model.variance)
