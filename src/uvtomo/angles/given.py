"""Fitting the curve at angles that are given: for the centre, the junk views and the verdict."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.angles import em
from uvtomo.angles.curve import harmonics
from uvtomo.angles.moments import Moments
from uvtomo.angles.nodes import pool_angles
from uvtomo.angles.posterior import discount
from uvtomo.angles.refine import joint_step
from uvtomo.angles.sample import Sample
from uvtomo.angles.warp import warp_modes
from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.scans.scan import Scan

VIEWS = 2000
DEGREE = 32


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
    fitted_rad = angles_rad[sample.views]
    weights: FloatArray = np.ones(len(sample.views))
    sample = sample.windows(fitted_rad, weights)[0]
    for attempt in range(6):
        scan = sample.scan
        basis, moments = sample.measure(DEGREE)
        nodes = pool_angles(fitted_rad, weights, moments.values, em.grid_size(moments.top))
        step = joint_step(sample, basis, moments, nodes, find_centre)
        model = step.model
        previous, weights = weights, discount(_costs(moments, model, fitted_rad))[0]
        sample = replace(sample, scan=scan.with_offset(step.flaws[0]))
        settled = attempt >= 2 or np.allclose(weights, previous, atol=0.3)
        if settled and abs(sample.scan.centre - scan.centre) < 0.02:
            break
    asked = np.var(warp_modes(fitted_rad, moments.top) @ step.warp)
    warp_rad = np.sqrt(max(asked - 9 * np.square(step.warp_std_rad(fitted_rad)).mean(), 0))

    def costs_of(batch: np.ndarray) -> FloatArray:
        return _costs(basis.moments(scan.aligned(batch, sample.radius)), model, angles_rad[batch])

    costs = np.concatenate([costs_of(batch) for batch in scan.batches(np.arange(len(scan)))])
    contrast = moments.signal @ (1 / model.variance)
    used = costs <= 4 * max(np.median(costs), len(model.variance)) + 0.05 * contrast
    return Given(sample.scan, used, moments, model, float(warp_rad))


def _costs(moments: Moments, model: em.Model, angles_rad: FloatArray) -> FloatArray:
    residual = moments.values - model.curve.at(harmonics(angles_rad, model.degree))
    return np.square(residual) @ (1 / model.variance)
