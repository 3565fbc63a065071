"""The images of all the rows of a stack, as a stream, and the steps that made them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.imaging.choice import choose_imager
from uvtomo.imaging.coverage import Coverage
from uvtomo.imaging.fdk import cone_slices
from uvtomo.imaging.imagers import Slice
from uvtomo.imaging.row import Row
from uvtomo.model.geometry import Geometry
from uvtomo.model.stack import Stack
from uvtomo.model.views import Views
from uvtomo.preprocess.survey import open_row, surveyed
from uvtomo.threads import ordered_map


class Imaging:
    """Chooses an imager on one row, and applies it to all.

    ``views`` are the means of the ``bands``. Once ``images`` is spent, ``noise_std`` and
    ``resolution_px`` are the medians over the single rows within them, which show the sample.
    """

    def __init__(
        self,
        stack: Stack,
        views: Views,
        bands: list[range],
        geometry: Geometry,
        used: BoolArray,
        imaging: str,
        nufft: str,
    ) -> None:
        self._stack, self._bands, self._rows = stack, bands, stack.shape[1]
        if len(bands) == self._rows and not used[views.sample].all():
            views = surveyed(views, views.order[used[views.order]])  # Junk may pass for background.
        coverage = Coverage(geometry.angles_rad[used], geometry.beam)
        self._banded = Row(views, 0, geometry, used, coverage)
        self._is_cone = geometry.beam.kind == "cone" and self._rows > 1
        self._tried = self._row_to_try()
        self._lacks_tv = self._is_cone and imaging == "tv"
        if self._is_cone and imaging != "fbp":
            imaging = "wiener"
        self._choice = choose_imager(self._row(self._tried), imaging, nufft)
        self.name = self._choice.imager.name
        self.noise_std = self.resolution_px = math.nan
        self._clipped = self._dipping = 0

    def images(self) -> Iterator[FloatArray]:
        """Yield each row's float32 image, in order."""
        figures = []
        for index, formed in enumerate(self._slices()):
            if any(index in band for band in self._bands):
                figures.append((formed.noise_std, formed.resolution_px))
                self.noise_std, self.resolution_px = np.median(figures, axis=0).tolist()
            self._clipped += formed.clipped
            self._dipping += formed.dips
            yield formed.image

    def steps(self) -> Iterator[str]:
        """Say where a volume's geometry came from, how it was imaged, and what was clipped."""
        if self._rows > len(self._bands):
            spans = ", ".join(f"{b[0]}-{b[-1]}" if len(b) > 1 else str(b[0]) for b in self._bands)
            yield f"Took the geometry of all {self._rows} slices from detector rows {spans}."
        yield self._choice.step
        if self._is_cone:
            yield "Backprojected along the cone's rays (FDK)."
        if self._lacks_tv:
            yield "Left out total variation, which has no cone beam; a fan beam offers it by rows."
        if self._clipped:
            where = f" in {self._dipping} of {self._rows} slices" * (self._rows > 1)
            kept = f", except for dips that the views demand{where}" * bool(self._dipping)
            yield f"Clipped negative values to zero{kept}."

    def _row_to_try(self) -> int:
        """Take the middle of the band whose views differ the most."""
        if self._rows == 1:
            return 0
        band = self._bands[self._banded.views.glance.var(axis=0).sum(axis=1).argmax()]
        return band[len(band) // 2]

    def _slices(self) -> Iterator[Slice]:
        imager = self._choice.imager
        if self._is_cone:
            rows = (self._row(*each) for each in self._sinograms())
            return cone_slices(rows, self._rows, imager)

        def form(each: tuple[int, NDArray[Any] | None]) -> Slice:
            tried = each[0] == self._tried
            return self._choice.formed if tried else imager.form(self._row(*each))

        return ordered_map(form, self._sinograms())

    def _sinograms(self) -> Iterator[tuple[int, NDArray[Any] | None]]:
        """Number the rows, and read those that are not bands of their own."""
        if len(self._bands) == self._rows:
            return ((index, None) for index in range(self._rows))
        return enumerate(self._stack.sinograms(range(self._rows)))

    def _row(self, index: int, sinogram: NDArray[Any] | None = None) -> Row:
        if len(self._bands) == self._rows:
            return replace(self._banded, index=index)
        if sinogram is None:
            sinogram = next(self._stack.sinograms(range(index, index + 1)))
        views = open_row(sinogram, self._banded.views, self._banded.used)
        return replace(self._banded, views=views)
