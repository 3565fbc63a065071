"""One case by method="auto"; and, as controls, both reconstructors given the true angles."""

import numpy as np

from scripts.store import Row
from scripts.trials.paper_case import PaperCase
from uvtomo.api import reconstruct
from uvtomo.arrays import TURN, FloatArray
from uvtomo.operators.parallel import project
from uvtomo.scoring import align_angles


def cramer_rao_rad(image: FloatArray, angles_rad: FloatArray, sigma: float) -> FloatArray:
    """Bound the standard deviation of each view's angle: σ / ‖∂view/∂θ‖.

    This is the bound for someone who knows the image, so it also holds for a blind method.
    """
    grid = np.linspace(0, TURN / 2, 2 * len(image), endpoint=False)
    step = 0.2 / len(image)  # The rim moves by a tenth of a pixel.
    slopes = (project(image, grid + step) - project(image, grid - step)) / (2 * step)
    speeds = np.linalg.norm(slopes, axis=1)
    return sigma / np.interp(angles_rad, grid, speeds, period=TURN / 2)


def run(job: Row) -> list[Row]:
    """The rows hold their pictures, and auto's histogram of angles, in the truth's frame."""
    paper = PaperCase(job)
    made, options = paper.made, {"seed": job["seed"], "nufft": paper.nufft}
    blind = reconstruct(made.views, **options)
    scored = made.score(blind)
    known = made.score(reconstruct(made.views, angles_rad=made.angles_rad, **options))
    edges_rad = blind.distribution.edges_rad
    middles_rad = (edges_rad[1:] + edges_rad[:-1]) / 2
    blind_row = {
        "setting": "auto",
        "error": scored.error,
        "snr_db": made.snr_db,
        "trusted": blind.trusted,
        "median_angle_error_deg": np.degrees(scored.angle_error_rad),
        "rms_angle_error_deg": _rms_deg(scored.angle_errors_rad),
        "reported_std_deg": _rms_deg(blind.angle_std_rad),
        "cramer_rao_deg": _rms_deg(cramer_rao_rad(made.truth, made.angles_rad, made.sigma)),
        "picture": scored.image,
        "bins_rad": align_angles(blind.angles_rad, made.angles_rad).apply(middles_rad),
        "density": blind.distribution.density,
    }
    known_row = {"setting": "known", "error": known.error, "picture": known.image}
    return [blind_row, known_row, paper.score_angles("paper_known", made.angles_rad)[0]]


def _rms_deg(angles_rad: FloatArray) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.square(angles_rad)))))
