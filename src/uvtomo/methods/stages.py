"""The ways to the angles, each ending in the same record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uvtomo.arrays import BoolArray, FloatArray, wrap
from uvtomo.methods.auto import conventions, em
from uvtomo.methods.auto.axis import better_centre, search_centres
from uvtomo.methods.auto.centre_guesses import centre_from_angles, without_sinusoid
from uvtomo.methods.auto.converge import centred_by_mass, estimate_angles
from uvtomo.methods.auto.fixed_fit import fit_given
from uvtomo.methods.auto.focus import focused
from uvtomo.methods.auto.posterior import discount
from uvtomo.methods.auto.rough import blend, near_initial
from uvtomo.methods.auto.window import sample_at
from uvtomo.model.problem import Request
from uvtomo.model.views import Scan
from uvtomo.preprocess.survey import Survey
from uvtomo.sampling.distributions import uniform
from uvtomo.verdict.judge import Verdict, judge_estimate, judge_given

MAX_UNEVEN_DEG = 8.0


@dataclass(frozen=True)
class Geometry:
    """The scan with its axis placed, each view's angle, and the means to judge those angles."""

    scan: Scan
    angles_rad: FloatArray
    std_rad: FloatArray
    used: BoolArray
    judge: Callable[[], Verdict]
    hardened: bool = False

    def steps(self) -> list[str]:
        """Describe what the fit corrected, a sentence each."""
        steps = ["Allowed for beam hardening while finding the angles."] * self.hardened
        if junk := np.count_nonzero(~self.used):
            steps.append(f"Left out {junk} of {len(self.used)} views, which do not fit the others.")
        return steps


def find_angles(survey: Survey, request: Request) -> Geometry:
    """Estimate the angles from the views, and from rough angles if there are any."""
    scan = centred_by_mass(survey.scan) if request.shifts else survey.scan
    fit_centre = request.find_centre and not request.shifts
    trial = search_centres(survey, scan, request.rng, fit_centre, request.initial_rad)
    sample, search = trial.sample, trial.search.run()
    rough_rad, _, _, costs = em.locate(search.detailed, search.winner())
    estimate = estimate_angles(sample, rough_rad, discount(costs)[0], fit_centre, request.shifts)

    scan, matches, used, refined = estimate.scan, estimate.matches, estimate.used, estimate.refined
    angles_rad = focused(refined, matches.angles_rad, used)
    std_rad = np.hypot(matches.std_rad, refined.step.warp_std_rad(angles_rad))
    if request.initial_rad is not None:
        angles_rad = blend(angles_rad, matches.std_rad, used, request.initial_rad, refined.step)
    if request.shifts:
        scan = without_sinusoid(scan, angles_rad, used, request.find_centre)

    def judge() -> Verdict:
        verdict = judge_estimate(estimate, search)
        if request.find_centre or request.shifts:
            return verdict
        centre = better_centre(survey, trial, request.initial_rad)
        if centre is None:
            return verdict
        return verdict.doubted(
            f"The views fit better with the rotation centre near column {centre:.0f} than at the "
            f"given {scan.centre:g}. Leave the centre out to have it estimated."
        )

    return Geometry(scan, angles_rad, std_rad, used, judge, bool(refined.sample.hardening.any()))


def paper_angles(survey: Survey, request: Request) -> FloatArray:
    """Order the views by Laplacian eigenmaps, and give them the distribution's quantiles."""
    from uvtomo.methods.paper.method import estimate_angles as quantiles_by_rank

    views = survey.scan.levelled(request.order).mean(axis=1)
    angles_rad = np.empty(len(views))
    distribution = request.distribution or uniform()
    angles_rad[request.order] = quantiles_by_rank(views, distribution, request.rng)
    return angles_rad


def check_angles(survey: Survey, angles_rad: FloatArray, request: Request) -> Geometry:
    """Keep given angles; find the axis and the junk, and judge whether the angles fit."""
    scan = survey.scan
    if request.shifts:
        sample = sample_at(survey, centred_by_mass(scan), angles_rad)
        weights = np.ones(len(sample.views))
        estimate = estimate_angles(sample, angles_rad[sample.views], weights, False, True)
        scan = without_sinusoid(estimate.scan, angles_rad, estimate.used, request.find_centre)
    elif request.find_centre:
        scan = replace(scan, centre=centre_from_angles(survey.glance, survey.glanced(angles_rad)))
    given = fit_given(
        sample_at(survey, scan), angles_rad, request.find_centre and not request.shifts
    )
    known = request.angles_rad is not None
    # The paper's quantiles are estimates too, and off by the warp that the views ask to undo.
    std_rad = np.full(len(scan), 0.0 if known else given.warp_rad)
    return Geometry(given.scan, angles_rad, std_rad, given.used, partial(judge_given, given, known))


def apply_knowledge(geometry: Geometry, request: Request) -> Geometry:
    """Impose equal steps if they are known, and turn the angles to the frame that is expected."""
    used, distribution = geometry.used, request.distribution
    geometry = replace(geometry, angles_rad=conventions.from_zero(geometry.angles_rad, used))
    if distribution is not None and distribution.even_span_rad is not None:
        geometry = _with_even_steps(geometry, distribution.even_span_rad)
    angles_rad = geometry.angles_rad
    if request.initial_rad is not None:
        angles_rad = near_initial(angles_rad, used, request.initial_rad)
    elif distribution is not None and distribution.even_span_rad is None:
        angles_rad = conventions.like_distribution(angles_rad, used, distribution)
    return replace(geometry, angles_rad=angles_rad)


def _with_even_steps(geometry: Geometry, span_rad: float) -> Geometry:
    even_rad = conventions.in_even_steps(geometry.angles_rad, geometry.used, span_rad)
    moves_rad = wrap(even_rad - geometry.angles_rad)[geometry.used]
    off_deg = np.degrees(np.abs(moves_rad - np.median(moves_rad)).mean())
    if off_deg <= MAX_UNEVEN_DEG:
        return replace(geometry, angles_rad=even_rad)
    doubt = (
        f"Equal steps over {np.degrees(span_rad):.0f}° lie {off_deg:.0f}° from the angles that "
        "the views suggest, so they were not imposed."
    )
    return replace(geometry, judge=lambda: geometry.judge().doubted(doubt))
