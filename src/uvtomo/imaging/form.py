"""The last stage: an image of each row of a scan, by either method."""

import numpy as np

from uvtomo.arrays import FloatArray, IntArray
from uvtomo.imaging.wiener import fit_image
from uvtomo.model.views import Scan


def form_images(
    scan: Scan, angles_rad: FloatArray, views: IntArray, method: str, nufft: str
) -> tuple[FloatArray, float]:
    """Reconstruct from the listed ``views``; give (rows, width, width) and the resolution."""
    form = _ring_series if method == "paper" else _least_squares
    rows = [form(scan, row, angles_rad, views, nufft) for row in range(scan.raw.shape[1])]
    images = np.array([image * np.float64(scan.scale) for image, _ in rows], dtype=np.float32)
    return images, float(np.median([resolution_px for _, resolution_px in rows]))


def _least_squares(
    scan: Scan, row: int, angles_rad: FloatArray, views: IntArray, nufft: str
) -> tuple[FloatArray, float]:
    # A sample that leaves the field is continued past the edge, or its rim would shine.
    radius = scan.width // 2 + (scan.width // 6 if scan.overflows else 0)
    batches = (
        (scan.aligned(part, radius)[:, row], angles_rad[part]) for part in scan.batches(views)
    )
    fit = fit_image(batches, 2 * radius + 1, scan.width, nufft)
    return fit.image, fit.resolution_px


def _ring_series(
    scan: Scan, row: int, angles_rad: FloatArray, views: IntArray, nufft: str
) -> tuple[FloatArray, float]:
    from uvtomo.methods.paper.method import reconstruct_image

    centred = scan.aligned(views, scan.width // 2)[:, row, : scan.width]
    # The views come in a seeded random order, so any fixed choice holds out a random tenth.
    fit = reconstruct_image(centred, angles_rad[views], np.random.default_rng(0), nufft)
    return fit.image, 1 / fit.cutoff
