"""One method on one case: its angles, its CPU time, and the image that the common imager forms."""

import multiprocessing
import os
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from scripts.harness.cases import LOST_DEG, Case, Estimate, simulate_case
from scripts.store import Row
from uvtomo.api import reconstruct
from uvtomo.arrays import FloatArray, angle_vector
from uvtomo.methods.paper.cut import best_cut
from uvtomo.methods.user import load_method
from uvtomo.sampling.orders import quantile_angles

IMAGER = "wiener"  # Left to choose, the library might give each method's angles another imager.


def run(job: Row) -> Row:
    """A method that raises, exits or crashes gives a failed row.

    Every method's angles go to one imager, which is told the axis and the true shifts. So E
    differs between methods by their angles alone.
    """
    case, nufft = Case.of(job), job["options"]["nufft"]
    made = simulate_case(case, np.load(job["image"])["image"], nufft)
    if job["method"] == "known":
        angles_rad, cpu_s = made.angles_rad, np.nan
    else:
        try:
            with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as apart:
                found = apart.submit(find_angles, job["options"]["file"], made.views, case)
                angles_rad, cpu_s = found.result()
        except (Exception, SystemExit) as error:
            traceback.print_exception(error)
            missing = dict.fromkeys(("error", "angle_error_deg", "cpu_s"), np.nan)
            return missing | {"failed": True, "problem": f"{type(error).__name__}: {error}"}
    given = {"centre": len(made.truth) // 2, "imaging": IMAGER, "nufft": nufft}
    image = reconstruct(made.centred_views, angles_rad=angles_rad, **given).image
    score = made.score(Estimate(image, angles_rad))
    error_deg = float(np.degrees(score.angle_error_rad))
    measured = {"error": score.error, "angle_error_deg": error_deg, "cpu_s": cpu_s}
    return measured | {"failed": error_deg > LOST_DEG, "problem": ""}


def find_angles(file: str | None, views: FloatArray, case: Case) -> tuple[FloatArray, float]:
    """Run the method of ``file``, or ``auto`` if there is none. Imports are not timed."""
    method = _from_file(Path(file), case) if file else _auto(case)
    started = sum(os.times()[:4])
    angles_rad = method(views)
    return angles_rad, sum(os.times()[:4]) - started


def _auto(case: Case) -> Callable[[FloatArray], FloatArray]:
    options: Row = {"shifts": case.shift > 0, "seed": case.seed, "imaging": IMAGER}
    return lambda views: reconstruct(views, **options).angles_rad


def _from_file(file: Path, case: Case) -> Callable[[FloatArray], FloatArray]:
    sys.path.append(str(file.parent))  # It may import the modules beside it.
    finder, distribution = load_method(file, case.distribution), case.distribution
    quantiles_rad = quantile_angles(np.arange(case.views), distribution)

    def method(views: FloatArray) -> FloatArray:
        found = finder(views.copy(), case.rng("method"))
        angles_rad = angle_vector(found, f"what {file} returned", len(views))
        if not np.array_equal(np.sort(angles_rad), quantiles_rad):
            return angles_rad
        # The bare quantiles carry only a circular order. Each such order gets the paper's cut.
        return quantile_angles(best_cut(views, np.argsort(angles_rad), quantiles_rad), distribution)

    return method
