"""The method "auto": search, refine, match. Given angles go through the same fit, to be checked."""

from dataclasses import dataclass, replace

import numpy as np

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.methods.auto import em
from uvtomo.methods.auto.centre_guesses import mass_centres
from uvtomo.methods.auto.matching import Matches, Reference
from uvtomo.methods.auto.posterior import discount
from uvtomo.methods.auto.refine import Refined, refine_in_best_window
from uvtomo.methods.auto.window import DEGREE, Sample
from uvtomo.model.views import Scan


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
