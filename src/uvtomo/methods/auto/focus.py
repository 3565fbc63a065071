"""Bringing fine detail into focus, for scans whose coarse moments cannot be made consistent.

A holder that fills the field spoils the moments, and leaves a warp of about a degree. That smears
every small feature, so the warp is moved to where the band-passed image is most concentrated.
Concentration also favours wrong angles on smooth edges, which is why consistent scans skip this,
and why the warp is held near what the moments allow.
"""

import finufft
import numpy as np
from scipy import fft, ndimage

from uvtomo.arrays import TURN, BoolArray, FloatArray, disc_mask
from uvtomo.methods.auto.refine import MEASURED_INFLATION, Refined
from uvtomo.methods.auto.warp import warp_modes
from uvtomo.operators.parallel import spoke_points, view_spectra

MIN_MISFIT = 2.0
CYCLES = 64  # The band's peak, in cycles across the object.
VIEWS = 1500
EVALUATIONS = 25
PIXELS_PER_SPECKLE = 20
WIDEST_SPOKE_RAD = 0.1


def focused(refined: Refined, angles_rad: FloatArray, used: BoolArray) -> FloatArray:
    """Correct the warp of every view's angle, if a surround left the moments inconsistent."""
    if refined.step.misfit < MIN_MISFIT or refined.sample.unseen_px:
        return angles_rad
    from scipy import optimize

    sample, degree = refined.sample, refined.model.degree
    chosen = sample.views[used[sample.views]][:VIEWS]
    views = sample.scan.aligned(chosen, sample.radius)
    # In these unknowns the moments' uncertainty about the warp is a unit Gaussian.
    variances, axes = np.linalg.eigh(refined.step.warp_covariance)
    whitened = axes * np.sqrt(np.maximum(variances, 0)) * MEASURED_INFLATION
    modes = warp_modes(angles_rad[chosen], degree) @ whitened
    bands = [_Band(row, angles_rad[chosen]) for row in views.swapaxes(0, 1)]

    def cost(unknowns: FloatArray) -> tuple[float, FloatArray]:
        spreads, pulls = zip(*(band.spread(modes @ unknowns) for band in bands), strict=True)
        total = float(sum(spreads) + unknowns @ unknowns / 2)
        return total, np.sum(pulls, axis=0) @ modes + unknowns

    start, options = np.zeros(len(whitened)), {"maxfun": EVALUATIONS}
    unknowns = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", options=options).x
    grid = np.linspace(0, np.pi, 1024, endpoint=False)
    warp_rad = warp_modes(grid, degree) @ whitened @ unknowns
    return angles_rad + np.interp(angles_rad, grid, warp_rad, period=np.pi)


class _Band:
    """The backprojection of one band of frequencies, on a grid just fine enough for it."""

    def __init__(self, views: FloatArray, angles_rad: FloatArray) -> None:
        width = views.shape[1]
        length = fft.next_fast_len(width * 5 // 4)
        peak = min(CYCLES / width, 0.2)
        frequencies = np.arange(1, int(2.2 * peak * length)) / length
        # The window cuts through the holder, so the views fade to their level at its ends.
        ramp = np.linspace(views[:, :4].mean(axis=1), views[:, -4:].mean(axis=1), width).T
        spectra = view_spectra(views - ramp, length)[:, 1 : len(frequencies) + 1]
        response = (frequencies / peak) ** 3 * np.exp(-((frequencies / peak) ** 2))
        order = np.argsort(angles_rad % np.pi)
        ordered = angles_rad[order] % np.pi
        gaps = np.minimum(np.diff(ordered, prepend=ordered[-1] - np.pi), WIDEST_SPOKE_RAD)
        weights = (gaps + np.roll(gaps, -1))[np.argsort(order)]
        self.spectra = (spectra * response * weights[:, None]).astype(np.complex64)
        self.angles_rad, self.radians = angles_rad, TURN * frequencies / (4.4 * peak)
        self.inside = disc_mask(int(4.4 * peak * width))
        self.plan = finufft.Plan(1, self.inside.shape, eps=1e-3, dtype="complex64", nthreads=1)
        self.floor = 0.0

    def spread(self, moves_rad: FloatArray) -> tuple[float, FloatArray]:
        """Give the summed log of the local power, at unit mean, and its slope in each angle."""
        u, v = spoke_points(self.angles_rad + moves_rad, self.radians)
        self.plan.setpts(u.ravel(), v.ravel())
        image = self.plan.execute(self.spectra.ravel()).real * self.inside
        power = ndimage.gaussian_filter(image * image, 1)
        mean = power.mean() + 1e-30
        self.floor = self.floor or 0.1 * float(np.median(power[self.inside]) / mean) + 1e-9
        levels = power / mean + self.floor
        by_power = self.inside / (levels * mean)
        by_pixel = (
            2 * image * ndimage.gaussian_filter(by_power - (by_power * power).mean() / mean, 1)
        )
        place = np.arange(len(image), dtype=np.float32) - len(image) // 2
        by_u, by_v = (
            self.plan.execute_adjoint((by_pixel * axis).astype(np.complex64)).reshape(u.shape)
            for axis in (place[:, None], place)
        )
        pull = ((by_u * v - by_v * u).conj() * self.spectra).imag.sum(axis=1)
        total = float(np.log(levels[self.inside]).sum(dtype=float))
        return total / PIXELS_PER_SPECKLE, pull / PIXELS_PER_SPECKLE
