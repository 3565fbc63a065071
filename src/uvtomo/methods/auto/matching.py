"""The last step for each view: matching it, at every useful frequency, to the fitted object.

The moments stop at a low degree, which is enough for the warp. A single view's angle and shift
gain from the finer detail that the Fourier rings hold.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from uvtomo.arrays import TURN, BoolArray, ComplexArray, FloatArray, IntArray, blocks
from uvtomo.imaging.ring_fit import fit_rings, spoke_spectra
from uvtomo.imaging.ring_sums import sum_rings
from uvtomo.methods.auto.em import smooth_density
from uvtomo.methods.auto.posterior import VIEWS_PER_BLOCK, Chain
from uvtomo.model.views import Scan
from uvtomo.operators.parallel import view_spectra
from uvtomo.threads import parallel_map

MAX_NODES = 2048


@dataclass(frozen=True)
class Matches:
    """For each view: its angle and spread, its chance of being far off, its cost, and its shift."""

    angles_rad: FloatArray
    std_rad: FloatArray
    far: FloatArray
    costs: FloatArray
    shifts_px: FloatArray


class Reference:
    """The object that centred ``views[view, row, column]`` at these angles imply."""

    def __init__(self, views: FloatArray, angles_rad: FloatArray) -> None:
        self.radius = views.shape[2] // 2
        sums = [sum_rings([(row, angles_rad)], views.shape[2]) for row in views.swapaxes(0, 1)]
        fits = [fit_rings(row) for row in sums]
        self.length = sums[0].length
        series = np.array([fit.coefficients for fit in fits])
        variance = np.array([fit.prediction_variance for fit in fits]) / 2
        orders = np.arange(series.shape[2])
        information = np.square(np.abs(series) * orders) / variance[..., None]
        self.rings = _last_needed(information.sum(axis=(0, 2)))
        top = _last_needed(information.sum(axis=(0, 1)))
        spokes = min(fft.next_fast_len(max(3 * top // 2, 96), real=True), MAX_NODES // 2)
        kept = (slice(None), slice(1, self.rings + 1), slice(min(top + 1, spokes)))

        def on_grid(coefficients: ComplexArray) -> FloatArray:
            half = np.hstack([spoke_spectra(row, spokes) for row in coefficients[kept]])
            return np.ascontiguousarray(np.vstack([half, half.conj()]), np.complex64).view(
                np.float32
            )

        self.variance = np.repeat(variance[kept[:2]].ravel(), 2)
        self.means, self.slopes = on_grid(series), on_grid(series * (1j * orders))
        density = smooth_density(angles_rad, None, 2 * spokes)
        self.chain = Chain(self.means, self.slopes, self.variance, density)
        frequencies = np.tile(np.arange(1, self.rings + 1) / self.length, len(fits))
        self.per_pixel = (-1j * TURN * frequencies).astype(np.complex64)

    def match(self, scan: Scan, hints_rad: FloatArray | None) -> Matches:
        """Match every view of a scan, a block at a time."""

        def block(rows: slice) -> FloatArray:
            views = scan.aligned(np.arange(rows.start, rows.stop), self.radius)
            return self._match(views, None if hints_rad is None else hints_rad[rows])

        return Matches(*np.hstack(parallel_map(block, blocks(len(scan), VIEWS_PER_BLOCK))))

    def accepts(self, costs: FloatArray, fitted: IntArray) -> BoolArray:
        """Mark the views that are not junk, judging by the costs of the ``fitted`` ones.

        A measured view never fits exactly, so junk must also miss by a good part of what tells
        one view from another.
        """
        usual = np.median(costs[fitted])
        spread = 1.48 * np.median(np.abs(costs[fitted] - usual))
        contrast = float(self.means.var(axis=0) @ self.chain.precision)
        return costs <= usual + max(8 * spread, usual / 2, self.rings, 0.02 * contrast)

    def _match(self, views: FloatArray, hints_rad: FloatArray | None) -> FloatArray:
        spectra = view_spectra(views, self.length)[..., 1 : self.rings + 1]
        values = np.ascontiguousarray(spectra).reshape(len(views), -1).view(np.float32)
        posterior = self.chain.locate(values, hints_rad)
        angles_rad, std_rad, far = posterior.summary()
        return np.array(
            [angles_rad, std_rad, far, posterior.costs, self._shifts(values, angles_rad)]
        )

    def _shifts(self, values: FloatArray, angles_rad: FloatArray) -> FloatArray:
        """Take a Gauss–Newton step in each view's shift, allowing its angle to move too."""
        position = angles_rad * self.chain.size / TURN
        nodes = np.rint(position).astype(int) % self.chain.size
        slopes, means = self.slopes[nodes], self.means[nodes]
        moves = (means.view(np.complex64) * self.per_pixel).view(np.float32)
        weighted = slopes * self.chain.precision
        moves -= slopes * (np.vecdot(moves, weighted) / (np.vecdot(slopes, weighted) + 1))[:, None]
        weighted = moves * self.chain.precision
        return np.vecdot(values - means, weighted) / (np.vecdot(moves, weighted) + 0.01)


def _last_needed(information: FloatArray) -> int:
    """Find the index past which less than a hundredth of the information lies."""
    total = np.cumsum(information)
    return int(np.clip(np.searchsorted(total, 0.99 * total[-1]), 2, len(total) - 1))
