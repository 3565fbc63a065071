"""Fitting the curve at angles that are given: for the centre, the junk views and the verdict."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.arrays import BoolArray, FloatArray, IntArray, wrap
from uvtomo.methods.auto import em
from uvtomo.methods.auto.moments import Moments
from uvtomo.methods.auto.nodes import pool_angles
from uvtomo.methods.auto.posterior import discount
from uvtomo.methods.auto.refine import Step, joint_step, refine
from uvtomo.methods.auto.warp import warp_modes
from uvtomo.methods.auto.window import Sample
from uvtomo.model.views import Scan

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
    warp_rad = _asked_warp_rad(sample, fitted_rad, weights, step)

    def costs_of(batch: IntArray) -> FloatArray:
        return _costs(basis.moments(scan.aligned(batch, sample.radius)), model, angles_rad[batch])

    costs = np.concatenate([costs_of(batch) for batch in scan.batches(np.arange(len(scan)))])
    contrast = moments.signal @ (1 / model.variance)
    used = costs <= 4 * max(np.median(costs), len(model.variance)) + 0.05 * contrast
    return Given(sample.scan, used, moments, model, warp_rad)


def _asked_warp_rad(
    sample: Sample, angles_rad: FloatArray, weights: FloatArray, step: Step
) -> float:
    """Measure the rms smooth warp that the views call for, beyond what chance would."""
    modes = warp_modes(angles_rad, step.model.degree)

    def beyond_chance(warp: FloatArray, step: Step) -> float:
        chance = np.square(step.warp_std_rad(angles_rad)).mean()
        return float(np.sqrt(max(np.var(modes @ warp) - 9 * chance, 0)))

    if beyond_chance(step.warp, step) == 0:
        return 0.0
    # One step falls short of a large warp, so let the angles go all the way.
    refined = refine(sample, angles_rad, weights, DEGREE, False)
    moves_rad = wrap(em.locate(refined.moments, refined.model)[0] - angles_rad)
    near = np.abs(moves_rad) <= 4 * np.median(np.abs(moves_rad))
    design = np.column_stack([modes, np.ones(len(modes))])
    return beyond_chance(np.linalg.lstsq(design[near], moves_rad[near], 1e-2)[0][:-1], refined.step)


def _costs(moments: Moments, model: em.Model, angles_rad: FloatArray) -> FloatArray:
    residual = moments.values - model.at(angles_rad)
    return np.square(residual) @ (1 / model.variance)
