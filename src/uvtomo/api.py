"""``reconstruct``: the stages in order."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from uvtomo.arrays import FloatArray
from uvtomo.imaging.form import form_images
from uvtomo.methods import stages
from uvtomo.model.problem import check_request
from uvtomo.model.result import Result, angle_histogram
from uvtomo.model.views import open_scan
from uvtomo.preprocess.survey import survey_scan
from uvtomo.threads import alongside
from uvtomo.verdict.judge import coverage_warnings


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
    scan, request = check_request(
        sinogram, method, distribution, angles_rad, initial_angles_rad, centre, shifts, seed, nufft
    )
    # The library spreads its own blocks over the cores, in a way that does not change the sums.
    with threadpool_limits(1, "blas"):
        announce("Surveying the views")
        survey = survey_scan(scan, request.order)

        announce("Finding the angles" if angles_rad is None else "Checking the angles")
        if request.angles_rad is not None:
            geometry = stages.check_angles(survey, request.angles_rad, request)
        elif method == "paper":
            geometry = stages.check_angles(survey, stages.paper_angles(survey, request), request)
        else:
            geometry = stages.apply_knowledge(stages.find_angles(survey, request), request)

        announce("Forming the image")
        scan, used = geometry.scan, geometry.used
        views = request.order[used[request.order]]
        if not used[survey.sample].all():
            scan = survey_scan(scan, views).scan  # Junk may have passed for background.
        form = partial(form_images, scan, geometry.angles_rad, views, method, nufft)
        formed, verdict = alongside(form, geometry.judge)
    images, resolution_px = formed
    coverage = coverage_warnings(geometry.angles_rad[used], verdict, request.find_centre)
    return Result(
        image=images[0] if np.ndim(sinogram) == 2 else images,
        angles_rad=geometry.angles_rad,
        angle_std_rad=geometry.std_rad,
        used=used,
        shifts_px=scan.shifts_px,
        trusted=verdict.trusted,
        reasons=verdict.reasons,
        warnings=(*scan.warnings(), *coverage),
        steps=(*scan.steps(request.find_centre), *geometry.steps()),
        distribution=angle_histogram(geometry.angles_rad[used]),
        noise_std=float(np.median(survey.noise) * scan.scale),
        resolution_px=resolution_px,
        centre=scan.centre,
        method=method,
    )


def reconstruct_slice(sinogram: ArrayLike, result: Result) -> FloatArray:
    """Reconstruct one more row of a scan, with the angles, axis and shifts of ``result``."""
    scan, order = open_scan(sinogram, np.random.default_rng(0))
    scan = replace(scan, centre=result.centre, shifts_px=result.shifts_px)
    views = order[result.used[order]]
    with threadpool_limits(1, "blas"):
        scan = survey_scan(scan, views).scan
        return form_images(scan, result.angles_rad, views, result.method, "finufft")[0][0]
