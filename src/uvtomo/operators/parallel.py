"""Parallel-beam projection by the Fourier slice theorem, and its exact adjoint."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from uvtomo.arrays import (
    TURN,
    ComplexArray,
    FloatArray,
    angle_vector,
    blocks,
    disc_mask,
    real_array,
)
from uvtomo.errors import InputError
from uvtomo.model.geometry import Geometry
from uvtomo.operators.nufft import get_backend
from uvtomo.operators.spokes import spoke_points

POINTS_PER_BLOCK = 2_000_000  # About 100 MB inside the NUFFT.


class ParallelProjector:
    """Maps ``size`` × ``size`` images, with the axis at ``size // 2``, to a geometry's views.

    The image must vanish beyond ``reach_px`` of the axis; by default its corners may be filled.
    """

    def __init__(
        self,
        geometry: Geometry,
        size: int | None = None,
        nufft: str = "finufft",
        reach_px: float | None = None,
    ) -> None:
        self.geometry, self.size = geometry, size or geometry.width
        self._backend = get_backend(nufft)
        self._offsets_px = geometry.centre + geometry.shifts_px - geometry.width // 2
        reach_px = self.size / np.sqrt(2) if reach_px is None else reach_px
        # The inverse FFT is periodic: its length must cover the whole shadow, or that wraps round.
        span = 2 * max(reach_px + np.abs(self._offsets_px).max(initial=0), geometry.width / 2)
        self._length = fft.next_fast_len(int(span) + 2, real=True)
        self._frequencies = fft.rfftfreq(self._length)
        self._columns = (np.arange(geometry.width) - geometry.width // 2) % self._length

    def forward(self, image: FloatArray) -> FloatArray:
        """Give the float32 views, (views, width), in image units times pixels."""
        views = np.empty((len(self.geometry), self.geometry.width), dtype=np.float32)
        for rows, u, v, phase in self._spokes():
            spectra = self._backend.forward(image, u, v) * phase
            views[rows] = fft.irfft(spectra, self._length).take(self._columns, axis=1)
        return views

    def adjoint(self, views: FloatArray) -> FloatArray:
        """Backproject without a filter, so that ⟨forward(x), y⟩ = ⟨x, adjoint(y)⟩."""
        image = np.zeros((self.size, self.size), dtype=np.float32)
        # Each frequency but 0 and ½ also stands for its negative.
        weights = np.where(self._frequencies % 0.5 == 0, 1, 2).astype(np.float32) / self._length
        for rows, u, v, phase in self._spokes():
            padded = np.zeros((len(u), self._length), dtype=np.float32)
            padded[:, self._columns] = views[rows]
            spectra = fft.rfft(padded) * (weights * phase.conj())
            image += self._backend.adjoint(spectra, u, v, self.size).real
        return image

    def _spokes(self) -> Iterator[tuple[slice, FloatArray, FloatArray, ComplexArray]]:
        """Yield blocks of views: their frequencies, and the phases that put the axis in place."""
        for rows in blocks(len(self.geometry), 2 * POINTS_PER_BLOCK // self._length):
            offsets_px = self._offsets_px[rows, None]
            offsets_px = offsets_px if np.ptp(offsets_px) else offsets_px[:1]
            phase = np.exp(-1j * TURN * offsets_px * self._frequencies).astype(np.complex64)
            yield rows, *spoke_points(self.geometry.angles_rad[rows], self._frequencies), phase


def project(image: ArrayLike, angles_rad: ArrayLike, *, nufft: str = "finufft") -> FloatArray:
    """Check a square image, and give its float32 parallel views, (views, width)."""
    pixels = real_array(image, "image")
    if pixels.ndim != 2 or pixels.shape[0] != pixels.shape[1] or len(pixels) < 2:
        raise InputError(f"image must be square and at least 2 × 2, but is {pixels.shape}")
    if not np.isfinite(pixels).all():
        raise InputError("image holds NaN or infinite values")
    width = len(pixels)
    geometry = Geometry.centred(width, angle_vector(angles_rad, "angles_rad"))
    reach_px = None if pixels[~disc_mask(width)].any() else width / 2
    return ParallelProjector(geometry, nufft=nufft, reach_px=reach_px).forward(pixels)
