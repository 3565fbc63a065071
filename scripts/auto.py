"""Reconstruct one case with method="auto" and with its true angles, and score both."""

import sys

import numpy as np

from scripts.cases import Case
from scripts.store import load_views, save_arrays, save_rows
from uvtomo.api import reconstruct
from uvtomo.arrays import TURN, FloatArray
from uvtomo.operators.parallel import project
from uvtomo.scoring import align_angles, relative_error, score


def cramer_rao_rad(image: FloatArray, angles_rad: FloatArray, sigma: float) -> FloatArray:
    """Bound the standard deviation of each view's angle: σ / ‖∂view/∂θ‖.

    This is the bound for someone who knows the image, so it also holds for a blind method.
    """
    grid = np.linspace(0, TURN / 2, 2 * len(image), endpoint=False)
    step = 0.2 / len(image)  # The rim moves by a tenth of a pixel.
    slopes = (project(image, grid + step) - project(image, grid - step)) / (2 * step)
    speeds = np.linalg.norm(slopes, axis=1)
    return sigma / np.interp(angles_rad, grid, speeds, period=TURN / 2)


def main(
    name: str, image_path: str, views_path: str, nufft: str, table_path: str, arrays_path: str
) -> None:
    """Store a row for each of the two, and what the pictures need, in the truth's frame."""
    case, views = Case.parse(name), load_views(views_path)
    blind = reconstruct(views, seed=case.seed, nufft=nufft)

    truth, simulated = np.load(image_path)["image"], np.load(views_path)
    true_rad = simulated["angles_rad"]
    known = reconstruct(views, angles_rad=true_rad, seed=case.seed, nufft=nufft)
    scored = score(blind, image=truth, angles_rad=true_rad)
    known_error = relative_error(known.image, truth)
    bound_rad = cramer_rao_rad(truth, true_rad, float(simulated["sigma"]))
    blind_row = {
        "setting": "auto",
        "error": scored.error,
        "snr_db": float(simulated["snr_db"]),
        "trusted": blind.trusted,
        "median_angle_error_deg": float(np.degrees(scored.angle_error_rad)),
        "rms_angle_error_deg": _rms_deg(scored.angle_errors_rad),
        "reported_std_deg": _rms_deg(blind.angle_std_rad),
        "cramer_rao_deg": _rms_deg(bound_rad),
    }
    known_row = {"setting": "known", "error": known_error, "snr_db": blind_row["snr_db"]}
    edges_rad = blind.distribution.edges_rad
    save_arrays(
        arrays_path,
        **case._asdict(),
        image=scored.image,
        error=scored.error,
        trusted=blind.trusted,
        known_image=known.image,
        known_error=known_error,
        bins_rad=align_angles(blind.angles_rad, true_rad).apply(
            (edges_rad[1:] + edges_rad[:-1]) / 2
        ),
        density=blind.distribution.density,
    )
    save_rows(table_path, [case._asdict() | blind_row, case._asdict() | known_row])


def _rms_deg(angles_rad: FloatArray) -> float:
    return float(np.degrees(np.sqrt(np.mean(np.square(angles_rad)))))


if __name__ == "__main__":
    main(*sys.argv[1:])
