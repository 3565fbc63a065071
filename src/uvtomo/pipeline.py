"""``reconstruct``: the stages in order."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from uvtomo import stages
from uvtomo.angles.verdict import coverage_warnings
from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.fourier.image import fit_image
from uvtomo.request import check_request
from uvtomo.result import Result, angle_histogram
from uvtomo.sampling.distributions import uniform
from uvtomo.scans.scan import Scan, open_scan
from uvtomo.scans.survey import survey_scan


def reconstruct(
    sinogram: ArrayLike,
    *,
    method: str = "auto",
    distribution: Any = None,
    angles_rad: ArrayLike | None = None,
    initial_angles_rad: ArrayLike | None = None,
    centre: float | None = None,
    shifts: bool = False,
    seed: int = 0,
    nufft: str = "finufft",
    progress: Callable[[str], object] | None = None,
) -> Result:
    """Reconstruct an image from parallel-beam views, finding their angles if they are not given.

    Args:
        sinogram: Line integrals, (views, width), in any order; it may be memory-mapped. With
            shape (views, rows, width), a few rows share their angles and each gets an image.
        method: ``"auto"``, or ``"paper"`` for algorithm RA of Shah et al.
        distribution: ``"uniform"``, ``"vonmises:KAPPA[:MEAN_DEG]"``, ``"even:180"``,
            ``"even:360"``, a quantile function to radians, or an object with one as ``ppf``.
            ``"paper"`` needs it, and takes uniform if it is left out. ``"auto"`` imposes equal
            steps, and uses any other only to orient the result.
        angles_rad: Known angles. They are kept, and checked against the views.
        initial_angles_rad: Angles that are roughly right. They are refined in their own frame.
        centre: The column of the rotation axis, counted from 0. By default it is estimated.
        shifts: Whether to estimate a sideways shift for each view.
        seed: The same input and seed give the same result.
        nufft: ``"finufft"`` or ``"pynufft"``, for the transform that forms the image.
        progress: Called with the name of each stage as it starts.

    Raises:
        InputError: The input cannot be used. A doubtful result is returned, not raised: see
            ``Result.trusted``.
    """
    announce = progress or (lambda stage: None)
    scan, order, request, rng = check_request(
        sinogram, method, distribution, angles_rad, initial_angles_rad, centre, shifts, seed, nufft
    )
    # The library spreads its own blocks over the cores, in a way that does not change the sums.
    with threadpool_limits(1, "blas"):
        announce("Surveying the views")
        survey = survey_scan(scan, order)
        known_rad, find_centre = request.angles_rad, centre is None

        announce("Finding the angles" if known_rad is None else "Checking the angles")
        if known_rad is None and method == "paper":
            from uvtomo.paper.method import estimate_angles

            views = survey.scan.levelled(order).mean(axis=1)
            known_rad = np.empty(len(scan))
            known_rad[order] = estimate_angles(views, request.distribution or uniform(), rng)
        if known_rad is None:
            geometry = stages.find_angles(survey, request.initial_rad, find_centre, shifts, rng)
            geometry = stages.apply_knowledge(geometry, request.distribution, request.initial_rad)
        else:
            geometry = stages.check_angles(survey, known_rad, find_centre, shifts)

        announce("Forming the image")
        scan, used = geometry.scan, geometry.used
        form = _paper_images if method == "paper" else _images
        images, resolution_px = form(scan, geometry.angles_rad, order[used[order]], nufft)
    return Result(
        image=images[0] if np.ndim(sinogram) == 2 else images,
        angles_rad=geometry.angles_rad,
        angle_std_rad=geometry.std_rad,
        used=used,
        shifts_px=scan.shifts_px,
        trusted=geometry.verdict.trusted,
        reasons=geometry.verdict.reasons,
        warnings=(
            *scan.warnings(),
            *coverage_warnings(geometry.angles_rad[used], geometry.verdict),
        ),
        steps=(*scan.steps(find_centre), *_junk_step(used)),
        distribution=angle_histogram(geometry.angles_rad[used]),
        noise_std=float(np.median(survey.noise) * scan.scale),
        resolution_px=resolution_px,
        centre=scan.centre,
        method=method,
    )


def reconstruct_slice(sinogram: ArrayLike, result: Result) -> FloatArray:
    """Reconstruct one more row of a scan, with the angles, axis and shifts of ``result``."""
    scan, order = open_scan(sinogram, np.random.default_rng(0))
    order = order[result.used[order]]
    with threadpool_limits(1, "blas"):
        scan = replace(
            survey_scan(scan, order).scan, centre=result.centre, shifts_px=result.shifts_px
        )
        form = _paper_images if result.method == "paper" else _images
        return form(scan, result.angles_rad, order, "finufft")[0][0]


def _images(
    scan: Scan, angles_rad: FloatArray, views: np.ndarray, nufft: str
) -> tuple[FloatArray, float]:
    radius = scan.width // 2 + (scan.width // 6 if scan.overflows else 0)
    batches = scan.batches(views)
    fits = []
    for row in range(scan.raw.shape[1]):
        aligned = ((scan.aligned(batch, radius)[:, row], angles_rad[batch]) for batch in batches)
        fits.append(fit_image(aligned, 2 * radius + 1, scan.width, nufft))
    images = np.array([fit.image * scan.scale for fit in fits], dtype=np.float32)
    return images, float(np.median([fit.resolution_px for fit in fits]))


def _paper_images(
    scan: Scan, angles_rad: FloatArray, views: np.ndarray, nufft: str
) -> tuple[FloatArray, float]:
    from uvtomo.paper.method import reconstruct_image

    rows = scan.aligned(views, scan.width // 2)[..., : scan.width].swapaxes(0, 1)
    fits = [
        reconstruct_image(row, angles_rad[views], np.random.default_rng(0), nufft) for row in rows
    ]
    images = np.array([fit.image * scan.scale for fit in fits], dtype=np.float32)
    return images, float(np.median([1 / fit.cutoff for fit in fits]))


def _junk_step(used: BoolArray) -> list[str]:
    junk = np.count_nonzero(~used)
    return [f"Left out {junk} of {len(used)} views, which do not fit the others."] if junk else []
