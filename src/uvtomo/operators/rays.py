"""Between a fan's rays and the parallel views that hold the same line integrals.

The parallel views are a band-limited function of (θ, s), so one NUFFT evaluates them on any rays.
"""

from collections.abc import Iterator

import finufft
import numpy as np
from scipy import fft

from uvtomo.arrays import TURN, ComplexArray, FloatArray, blocks
from uvtomo.model.geometry import Geometry
from uvtomo.operators.nufft import planned
from uvtomo.operators.spokes import highest_harmonic

RAYS_PER_BLOCK = 2_000_000  # About 60 MB inside the NUFFT.


class RayMap:
    """Maps ``spectra[spoke, frequency]`` to a geometry's views.

    The spokes lie at ``angles_rad``, evenly over a half turn, and the frequencies are
    ``rfftfreq(length)``. They suffice for an object within ``reach_px`` of the axis.
    """

    def __init__(self, geometry: Geometry, reach_px: float) -> None:
        self._geometry = geometry
        axes = geometry.centre + geometry.shifts_px
        farthest = max(axes.max(), geometry.width - 1 - axes.min())
        # The views are periodic in s, so no ray may come near the next copy of the shadow.
        span = max(reach_px + farthest, 2 * reach_px) + 2
        self.length = 2 * fft.next_fast_len(int(span / 2) + 1, real=True)
        self.frequencies = fft.rfftfreq(self.length)
        spokes = fft.next_fast_len(int(highest_harmonic(np.pi * reach_px)) + 1)
        self.angles_rad = np.pi * np.arange(spokes) / spokes
        # Each frequency but 0 and ½ also stands for its negative.
        weights = np.where(self.frequencies % 0.5 == 0, 1, 2) / self.length
        self._weights = weights.astype(np.float32)
        self._kept = list(self._plans()) if len(self._blocks()) == 1 else None

    def forward(self, spectra: ComplexArray) -> FloatArray:
        """Give the float32 views, (views, width)."""
        turn = np.concatenate([spectra, spectra.conj()]) * self._weights
        series = fft.fftshift(fft.fft(turn, axis=0, norm="forward", overwrite_x=True), axes=0)
        views = np.empty((len(self._geometry), self._geometry.width), np.float32)
        for rows, plan, phase in self._kept or self._plans():
            views[rows] = (plan.execute(series).reshape(phase.shape) * phase).real
        return views

    def adjoint(self, views: FloatArray) -> ComplexArray:
        """Give the spectra x for which Re⟨x, spectra⟩ = ⟨views, forward(spectra)⟩."""
        series = sum(
            plan.execute_adjoint((views[rows] * phase.conj()).astype(np.complex64).ravel())
            for rows, plan, phase in self._kept or self._plans()
        )
        ahead, behind = np.split(fft.ifft(fft.ifftshift(series, axes=0), axis=0), 2)
        return (ahead + behind.conj()) * self._weights

    def rebin(self, weighted: FloatArray) -> FloatArray:
        """Give the parallel views at ``angles_rad``, with the axis at ``length // 2``.

        Each ray is ``weighted`` by its area in (θ, s), shared among the rays on its line.
        """
        spectra = self.adjoint(weighted) / self._weights * np.float32(len(self.angles_rad) / np.pi)
        return fft.fftshift(fft.irfft(spectra, self.length), axes=1)

    def _blocks(self) -> list[slice]:
        return list(blocks(len(self._geometry), 1 + RAYS_PER_BLOCK // self._geometry.width))

    def _plans(self) -> Iterator[tuple[slice, finufft.Plan, ComplexArray]]:
        """Yield blocks of views: their NUFFT, and the phases that start its frequencies at 0."""
        geometry, modes = self._geometry, (2 * len(self.angles_rad), len(self.frequencies))
        for rows in self._blocks():
            columns = np.arange(geometry.width) - (geometry.centre + geometry.shifts_px[rows, None])
            fan_rad = geometry.beam.fan_angles_rad(columns)
            along_rad = TURN / self.length * columns * np.cos(fan_rad)
            plan = planned(modes, (geometry.angles_rad[rows, None] + fan_rad) % TURN, along_rad, 1)
            yield rows, plan, np.exp(1j * (modes[1] // 2) * along_rad).astype(np.complex64)
