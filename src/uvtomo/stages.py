"""The three ways to the angles, each ending in the same record."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.angles import conventions, em
from uvtomo.angles.estimate import centred_by_mass, estimate_angles, search_centres
from uvtomo.angles.given import fit_given
from uvtomo.angles.initial import blend, near_initial
from uvtomo.angles.posterior import discount
from uvtomo.angles.sample import sample_at
from uvtomo.angles.verdict import Verdict, judge_estimate, judge_given
from uvtomo.arrays import BoolArray, FloatArray, wrap
from uvtomo.sampling.distributions import Distribution
from uvtomo.scans.centre import centre_from_angles, without_sinusoid
from uvtomo.scans.scan import Scan
from uvtomo.scans.survey import Survey

MAX_UNEVEN_DEG = 8.0


@dataclass(frozen=True)
class Geometry:
    """The scan with its axis placed, each view's angle, and the verdict on those angles."""

    scan: Scan
    angles_rad: FloatArray
    std_rad: FloatArray
    used: BoolArray
    verdict: Verdict


def check_angles(
    survey: Survey, angles_rad: FloatArray, find_centre: bool, shifts: bool
) -> Geometry:
    """Keep given angles; find the axis and the junk, and judge whether the angles fit."""
    scan = survey.scan
    if shifts:
        sample = sample_at(survey, centred_by_mass(scan), angles_rad)
        weights = np.ones(len(sample.views))
        estimate = estimate_angles(sample, angles_rad[sample.views], weights, False, True)
        scan = without_sinusoid(estimate.scan, angles_rad, estimate.used, find_centre)
    elif find_centre:
        glanced_rad = angles_rad[survey.sample[: len(survey.glance)]]
        scan = replace(scan, centre=centre_from_angles(survey.glance, glanced_rad))
    given = fit_given(sample_at(survey, scan), angles_rad, find_centre and not shifts)
    return Geometry(given.scan, angles_rad, np.zeros(len(scan)), given.used, judge_given(given))


def find_angles(
    survey: Survey,
    initial_rad: FloatArray | None,
    find_centre: bool,
    shifts: bool,
    rng: np.random.Generator,
) -> Geometry:
    """Estimate the angles from the views, and from rough angles if there are any."""
    scan = centred_by_mass(survey.scan) if shifts else survey.scan
    fit_centre = find_centre and not shifts
    sample, search = search_centres(survey, scan, rng, fit_centre, initial_rad)
    rough_rad, _, _, costs = em.locate(search.detailed, search.winner())
    estimate = estimate_angles(sample, rough_rad, discount(costs)[0], fit_centre, shifts)

    scan, angles_rad, used = estimate.scan, estimate.matches.angles_rad, estimate.used
    std_rad = np.hypot(estimate.matches.std_rad, estimate.refined.step.warp_std_rad(angles_rad))
    if initial_rad is not None:
        angles_rad = blend(
            angles_rad, estimate.matches.std_rad, used, initial_rad, estimate.refined.step
        )
    if shifts:
        scan = without_sinusoid(scan, angles_rad, used, find_centre)
    return Geometry(scan, angles_rad, std_rad, used, judge_estimate(estimate, search))


def apply_knowledge(
    geometry: Geometry, distribution: Distribution | None, initial_rad: FloatArray | None
) -> Geometry:
    """Impose equal steps if they are known, and put the angles in the frame that the user expects."""
    used, verdict = geometry.used, geometry.verdict
    angles_rad = conventions.from_zero(geometry.angles_rad, used)
    if distribution is not None and distribution.even_span_rad is not None:
        even_rad = conventions.in_even_steps(angles_rad, used, distribution.even_span_rad)
        moves_rad = wrap(even_rad - angles_rad)[used]
        off_deg = np.degrees(np.abs(moves_rad - np.median(moves_rad)).mean())
        if off_deg <= MAX_UNEVEN_DEG:
            angles_rad = even_rad
        else:
            doubt = (
                f"Equal steps over {np.degrees(distribution.even_span_rad):.0f}° lie {off_deg:.0f}° "
                "from the angles that the views suggest, so they were not imposed."
            )
            verdict = Verdict(False, (doubt, *(() if verdict.trusted else verdict.reasons)))
    elif distribution is not None:
        angles_rad = conventions.like_distribution(angles_rad, used, distribution)
    if initial_rad is not None:
        angles_rad = near_initial(angles_rad, used, initial_rad)
    return replace(geometry, angles_rad=angles_rad, verdict=verdict)
