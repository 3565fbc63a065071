"""The image of each detector row, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import BoolArray, FloatArray, IntArray
from uvtomo.imaging.wiener import fit_image
from uvtomo.model.geometry import Geometry
from uvtomo.model.stack import Stack
from uvtomo.model.views import Views
from uvtomo.preprocess.survey import open_views, surveyed

OVERFLOW_MARGIN = 6  # A sample that leaves the field is continued for this part of the width.


@dataclass(frozen=True)
class Slice:
    """A float32 image, the finest period that it holds, and the noise of its own views."""

    image: FloatArray
    resolution_px: float
    noise_std: float


def form_slices(
    stack: Stack, views: Views, geometry: Geometry, used: BoolArray, imager: str, nufft: str
) -> Iterator[Slice]:
    """Reconstruct every row of a stack. ``views`` are its rows, or the means of some bands."""
    rows = stack.shape[1]
    if views.raw.shape[1] < rows:
        for sinogram in stack.sinograms(range(rows)):
            own = open_views(sinogram[:, None], np.random.default_rng(0), used)
            yield form_slice(own, 0, geometry, used, imager, nufft)
        return
    if not used[views.sample].all():  # Junk may have passed for background.
        views = surveyed(views, views.order[used[views.order]])
    yield from (form_slice(views, row, geometry, used, imager, nufft) for row in range(rows))


def form_slice(
    views: Views, row: int, geometry: Geometry, used: BoolArray, imager: str, nufft: str
) -> Slice:
    """Reconstruct one row from its used views."""
    form = _ring_series if imager == "paper" else _least_squares
    image, resolution_px = form(views, row, geometry, views.order[used[views.order]], nufft)
    image = (image * np.float64(views.scale)).astype(np.float32)
    return Slice(image, resolution_px, float(views.noise[row] * views.scale))


def _least_squares(
    views: Views, row: int, geometry: Geometry, indices: IntArray, nufft: str
) -> tuple[FloatArray, float]:
    # A sample that leaves the field is continued past the edge, or its rim would shine.
    radius = views.width // 2 + views.overflows * (views.width // OVERFLOW_MARGIN)
    batches = (
        (views.aligned(part, geometry, radius)[:, row], geometry.angles_rad[part])
        for part in views.batches(indices)
    )
    fit = fit_image(batches, 2 * radius + 1, views.width, nufft)
    return fit.image, fit.resolution_px


def _ring_series(
    views: Views, row: int, geometry: Geometry, indices: IntArray, nufft: str
) -> tuple[FloatArray, float]:
    from uvtomo.methods.paper.image import ring_image, sample_rings

    centred = views.aligned(indices, geometry, views.width // 2)[:, row, : views.width]
    # The views come in a seeded random order, so any fixed choice holds out a random tenth.
    samples = sample_rings(centred, np.random.default_rng(0))
    fit = ring_image(samples, geometry.angles_rad[indices], nufft)
    return fit.image, 1 / fit.cutoff
