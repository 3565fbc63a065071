"""From the right circle to accurate angles: all the sampled views, a tight window, and flaws.

Two flaws of measured scans would bend the angles, so they are fitted beside the warp: a rotation
centre that is off, and beam hardening. Each is kept only if the data clearly call for it.
"""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.angles import em
from uvtomo.angles.curve import harmonics
from uvtomo.angles.moments import MomentBasis, Moments, top_degree
from uvtomo.angles.nodes import Nodes
from uvtomo.angles.warp import Equations, apply_warp, warp_equations, warp_modes
from uvtomo.arrays import FloatArray, IntArray
from uvtomo.scans.scan import Scan

SIGNIFICANCE = 4.0
FLAWS = 3  # The centre, and the square and cube terms of the hardening.
import os

OPT = os.environ.get("OPT", "")


@dataclass(frozen=True)
class Sample:
    """The views that the curve is fitted to, and how they are measured."""

    scan: Scan
    views: IntArray
    noise: FloatArray
    radius: int
    hardening: tuple[float, float] = (0.0, 0.0)
    hints_rad: FloatArray | None = None  # For every view of the scan.

    def profiles(self) -> FloatArray:
        """Read the views about the axis, with the hardening undone."""
        values = self.scan.aligned(self.views, self.radius)
        if any(self.hardening):
            square, cube = self.hardening
            values = values * (1 + values * (square + cube * values))
        return values

    def measure(self, degree: int) -> tuple[MomentBasis, Moments]:
        """Take moments up to ``degree``, or as far as the sample supports."""
        profiles = self.profiles()
        basis = MomentBasis(profiles, self.noise, top_degree(degree, len(self.views), self.radius))
        hints_rad = None if self.hints_rad is None else self.hints_rad[self.views]
        return basis, basis.moments(profiles, hints_rad)


@dataclass(frozen=True)
class Refined:
    """A converged model, with the covariance of its warp modes."""

    sample: Sample
    moments: Moments
    model: em.Model
    warp_covariance: FloatArray
    equations: Equations

    def warp_std_rad(self, angles_rad: FloatArray) -> FloatArray:
        """Give the uncertainty that nearby views share, apart from a rotation of them all."""
        weights = self.model.weights / self.model.weights.sum()
        modes = warp_modes(self.model.angles_rad, self.model.degree)
        modes = modes - weights @ modes
        std_rad = np.sqrt(np.maximum(np.vecdot(modes @ self.warp_covariance, modes), 0))
        return np.interp(angles_rad, self.model.angles_rad, std_rad, period=2 * np.pi)


def linearise(
    basis: MomentBasis, moments: Moments, nodes: Nodes
) -> tuple[em.Model, FloatArray, FloatArray, Equations]:
    """Set up the joint step of the warp and the flaws."""
    model, values, slopes = em.maximise(moments, nodes)
    # Flaws are predicted from the curve: taken from the views, they would fit the noise in them.
    smooth = basis.views(model.curve.at(harmonics(nodes.angles_rad, moments.top)))
    effects = (np.gradient(smooth, axis=2), smooth * smooth, smooth * smooth * smooth)
    flaws = np.stack([basis.change(effect) for effect in effects], axis=2)
    equations = warp_equations(
        moments, nodes.angles_rad, nodes.weights, values, slopes, model.variance, flaws
    )
    return model, values, flaws, equations


def solve_flaws(
    equations: Equations, current: FloatArray, find_centre: bool
) -> tuple[FloatArray, FloatArray]:
    """Solve for a step, in which flaws that are not significant return to zero.

    ``current`` holds the flaws' present values.
    """
    free = np.ones(len(equations.gradient), dtype=bool)
    free[-FLAWS] = find_centre
    if "nohard" in OPT:
        free[-2:] = False
    matrix = equations.matrix + np.diag(np.r_[np.zeros(len(free) - FLAWS), 1e-4, 1, 1])
    value = np.r_[np.zeros(len(free) - FLAWS), current]
    step = np.zeros(len(free))
    while True:
        covariance = np.zeros_like(matrix)
        covariance[np.ix_(free, free)] = np.linalg.inv(matrix[np.ix_(free, free)])
        solution = step + covariance @ (equations.gradient - matrix @ step)
        scores = np.abs(value + solution) / np.sqrt(np.abs(np.diag(covariance)) + 1e-30)
        weak = [j for j in range(-FLAWS, 0) if free[j] and scores[j] < SIGNIFICANCE]
        if not weak:
            return solution, covariance
        free[weak[-1]], step[weak[-1]] = False, -value[weak[-1]]


def refine(
    sample: Sample,
    angles_rad: FloatArray,
    weights: FloatArray,
    degree: int,
    find_centre: bool,
    steps: int = 12,
) -> Refined:
    """Converge from angles that are nearly right."""
    basis, moments = sample.measure(degree)
    model = em.model_at(moments, angles_rad, weights)
    for _ in range(steps):
        nodes = em.expect(moments, model)
        model, values, flaws, equations = linearise(basis, moments, nodes)
        scan = sample.scan
        current = np.array([scan.centre - scan.width // 2, *sample.hardening])
        step, covariance = solve_flaws(equations, current, find_centre)
        warp, change = step[:-FLAWS], step[-FLAWS:]
        moved = apply_warp(nodes.angles_rad, warp, moments.top)
        model = em.refit(moments, model, moved, values + flaws @ change)
        if change.any():
            offset, square, cube = (current + change).tolist()
            sample = replace(sample, scan=scan.with_offset(offset), hardening=(square, cube))
            moments = basis.moments(sample.profiles(), moments.hints_rad)
        if "v" in OPT:
            print(
                "     it",
                np.round(current + change, 3),
                "%.1f" % (step @ equations.matrix @ step),
                np.degrees(np.std(moved - nodes.angles_rad)),
            )
        if step @ equations.matrix @ step < 0.5:
            break
    return Refined(sample, moments, model, covariance[:-FLAWS, :-FLAWS], equations)
