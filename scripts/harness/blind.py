"""Reconstruct a case from its views alone, and from its true angles."""

import numpy as np

import uvtomo
from scripts.harness.cases import Case, Simulated, simulate_case
from scripts.harness.images import files_of, image_named
from scripts.store import Row
from uvtomo.arrays import FloatArray
from uvtomo.scoring import align_angles


def job_of(case: Case, **labels: object) -> Row:
    """Make a case into a job of a sweep."""
    return labels | case._asdict() | {"files": files_of(case.image)}


def simulate_named(case: Case) -> Simulated:
    """Simulate a case of a named image. The views of "nothing" are pure noise."""
    made = simulate_case(case, image_named(case.image))
    if case.image == "nothing":
        noise = case.rng("nothing").normal(size=made.views.shape)
        return made._replace(views=noise, centred_views=noise)
    return made


def make_views(case: Case) -> tuple[FloatArray, FloatArray]:
    """Give a case's views and true angles."""
    made = simulate_named(case)
    return made.views, made.angles_rad


def in_frame_of(result: uvtomo.Result, true_rad: FloatArray) -> FloatArray:
    """Turn the true angles as the result's are, so that scoring turns both images alike."""
    return align_angles(true_rad[result.used], result.angles_rad[result.used]).apply(true_rad)


def run_case(case: Case, keep_pictures: bool = False) -> Row:
    """Give E without and with the true angles, their ratio, the angle error and the verdict."""
    made = simulate_named(case)
    result = uvtomo.reconstruct(made.views, shifts=case.shift > 0)
    blind = made.score(result)
    known_rad = in_frame_of(result, made.angles_rad)
    known = made.score(uvtomo.reconstruct(made.centred_views, angles_rad=known_rad))
    pictures = {"picture": blind.image, "known_picture": known.image} if keep_pictures else {}
    return {
        "blind": blind.error,
        "known": known.error,
        "ratio": blind.error / known.error,
        "angle_deg": float(np.degrees(np.median(np.abs(blind.angle_errors_rad)))),
        "trusted": result.trusted,
        "reasons": " ".join(result.reasons),
    } | pictures
