"""The method "auto": search, refine, match. Given angles go through the same fit, to be checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uvtomo.angles import em
from uvtomo.angles.matching import Matches, Reference
from uvtomo.angles.moments import Moments
from uvtomo.angles.posterior import discount
from uvtomo.angles.refine import Refined, refine_in_best_window
from uvtomo.angles.sample import Sample, sample_at
from uvtomo.angles.search import Search
from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.scans.centre import centre_from_angles, centre_of_mirrors, centre_of_swing, mass_centres
from uvtomo.scans.scan import Scan
from uvtomo.scans.survey import Survey

DEGREE = 64
CENTRE_MARGIN = 0.5
WEAK_CENTRE_MARGIN = 2.0


@dataclass(frozen=True)
class Estimate:
    """Every view's angle, and the fit that they came from."""

    scan: Scan
    matches: Matches
    used: BoolArray
    refined: Refined


def centred_by_mass(scan: Scan) -> Scan:
    """Start each view's shift at its centre of mass, which is the same point of the object."""
    batches = scan.batches(np.arange(len(scan)))
    centres = np.concatenate([mass_centres(scan.levelled(batch)) for batch in batches])
    reach = scan.width / 4
    return replace(scan, shifts_px=np.clip(centres - scan.centre, -reach, reach))


def search_centres(
    survey: Survey,
    scan: Scan,
    rng: np.random.Generator,
    find_centre: bool,
    hints_rad: FloatArray | None,
) -> tuple[Sample, Search]:
    """Search for the angles, about each plausible centre until one of them fits best."""

    def about(centre: float) -> tuple[Sample, Search]:
        sample = sample_at(survey, replace(scan, centre=centre), hints_rad)
        return sample, Search(sample.measure(DEGREE)[1], rng).run(3)

    guesses: list[Callable[[FloatArray], float]] = [centre_of_mirrors, centre_of_swing]
    if hints_rad is not None:
        guesses.append(partial(centre_from_angles, angles_rad=survey.glanced(hints_rad)))
    trials = [about(scan.centre)]
    if trials[0][1].moments.is_strong:
        guesses.append(partial(centre_of_mirrors, within_swing=True))
    for guess in guesses if find_centre and not _balanced(trials[0][1].detailed) else ():
        if any(search.decisive for _, search in trials):
            break
        centre = guess(survey.glance)
        if all(abs(centre - sample.scan.centre) > scan.width / 400 for sample, _ in trials):
            trials.append(about(centre))
    # Each window holds other noise, so the first centre yields only to a clearly better one.
    margin = CENTRE_MARGIN if trials[0][1].moments.is_strong else WEAK_CENTRE_MARGIN
    merits = [
        (search.decisive, search.best.score + margin * (sample is trials[0][0]))
        for sample, search in trials
    ]
    sample, search = trials[merits.index(max(merits))]
    return sample, search.run()


def _balanced(moments: Moments) -> bool:
    """Say whether the mean view is even, which only the true axis makes it."""
    odd = moments.values[:, moments.halves[1]]
    return bool(np.mean(odd.mean(axis=0) ** 2 / (odd.var(axis=0) + 1e-9)) * len(odd) < 3)


def converge(
    sample: Sample,
    angles_rad: FloatArray,
    weights: FloatArray,
    degrees: tuple[int, ...],
    find_centre: bool,
    shifts: bool,
) -> Estimate:
    """Go from the sample's rough angles to every view's final one."""
    for degree in degrees:
        refined = refine_in_best_window(sample, angles_rad, weights, degree, find_centre)
        sample = refined.sample
        angles_rad, _, _, costs = em.locate(refined.moments, refined.model)
        weights = discount(costs)[0]
    scan, good = sample.scan, weights > 0.25
    reference = Reference(scan.aligned(sample.views[good], sample.radius), angles_rad[good])
    matches = reference.match(scan, sample.hints_rad)
    if shifts:
        reach = scan.width / 50
        scan = replace(scan, shifts_px=scan.shifts_px + np.clip(matches.shifts_px, -reach, reach))
    return Estimate(scan, matches, reference.accepts(matches.costs, sample.views[good]), refined)


def estimate_angles(
    sample: Sample, angles_rad: FloatArray, weights: FloatArray, find_centre: bool, shifts: bool
) -> Estimate:
    """Converge; with ``shifts``, do so again as the shifts improve."""
    estimate = converge(sample, angles_rad, weights, (DEGREE // 2, DEGREE), find_centre, shifts)
    for _ in range(3 if shifts else 0):
        sample = replace(estimate.refined.sample, scan=estimate.scan)
        angles_rad, weights = (
            estimate.matches.angles_rad[sample.views],
            estimate.used[sample.views] * 1.0,
        )
        estimate = converge(sample, angles_rad, weights, (DEGREE,), False, shifts)
    return estimate
