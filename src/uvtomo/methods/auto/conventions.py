"""What the user knows of the angles: equal steps, or a distribution that fixes their frame."""

from dataclasses import replace

import numpy as np

from uvtomo.arrays import TURN, BoolArray, FloatArray, IntArray, wrap
from uvtomo.methods.auto.evidence import Evidence
from uvtomo.methods.auto.rough import turned_onto
from uvtomo.methods.auto.warp import warp_modes
from uvtomo.model.finding import Finding
from uvtomo.model.geometry import Geometry
from uvtomo.model.problem import Problem
from uvtomo.model.solution import Solution
from uvtomo.sampling.distributions import Distribution
from uvtomo.statistics import widest_gap

MAX_UNEVEN_DEG = 8.0
AIMLESS = 0.01  # The length of a distribution's mean direction, under which it has none.
REPEATS = 8  # So many of the smallest gaps are tried as the place where the turn closes.


def in_expected_frame(problem: Problem, solution: Solution[Evidence]) -> Solution[Evidence]:
    """Impose equal steps if they are known, and turn the angles to the frame that is expected."""
    used, distribution = solution.used, problem.distribution
    angles_rad = from_zero(solution.geometry.angles_rad, used)
    if distribution is not None and (span_rad := distribution.even_span_rad) is not None:
        even_rad = in_even_steps(angles_rad, used, span_rad)
        moves_rad = wrap(even_rad - angles_rad)[used]
        off_deg = np.degrees(np.abs(moves_rad - np.median(moves_rad)).mean())
        if off_deg <= MAX_UNEVEN_DEG:
            angles_rad = even_rad
        else:
            text = (
                f"Equal steps over {np.degrees(span_rad):.0f}° lie {off_deg:.0f}° from the angles "
                "that the views suggest, so they were not imposed."
            )
            doubt = Finding("uneven-steps", "doubt", text)
            solution = replace(solution, findings=(*solution.findings, doubt))
    geometry = solution.geometry.at(angles_rad)
    if problem.rough:
        geometry = turned_onto(geometry, used, problem.start.angles_rad)
    elif distribution is not None and distribution.even_span_rad is None:
        geometry = like_distribution(geometry, used, distribution)
    return replace(solution, geometry=geometry)


def from_zero(angles_rad: FloatArray, used: BoolArray) -> FloatArray:
    """Start at the end of the widest gap, so that a half turn runs from 0° to 180°."""
    return (angles_rad % TURN - widest_gap(angles_rad[used])[1]) % TURN


def like_distribution(geometry: Geometry, used: BoolArray, distribution: Distribution) -> Geometry:
    """Turn and reflect the angles to lie as the distribution does."""
    probabilities = (np.arange(360) + 0.5) / 360
    quantiles = distribution.ppf(probabilities)
    direction = np.exp(1j * quantiles).mean()
    if abs(direction) < AIMLESS:
        return geometry
    turn, mean = np.angle(direction), np.angle(np.exp(1j * geometry.angles_rad[used]).mean())
    centred, target = wrap(geometry.angles_rad[used] - mean), np.sort(wrap(quantiles - turn))
    sign = min(
        (1, -1), key=lambda s: np.abs(np.quantile(s * centred, probabilities) - target).sum()
    )
    geometry = geometry.turned(sign, turn - sign * mean)
    return geometry.at(geometry.angles_rad % TURN)


def in_even_steps(angles_rad: FloatArray, used: BoolArray, span_rad: float) -> FloatArray:
    """Keep the order of the used views, and space them equally over the span.

    The angles decide whether the last step repeats the first, and whether junk views left holes.
    """
    angles_rad = from_zero(angles_rad, used)
    order = np.flatnonzero(used)[np.argsort(angles_rad[used])]
    ordered, gaps = angles_rad[order], np.diff(angles_rad[order], prepend=0)
    layouts: list[IntArray] = [np.arange(len(order))]
    if not used.all():
        layouts.append(_with_holes(gaps, len(used) - len(order)))
    candidates = []
    for slots in layouts:
        steps = slots[-1] + 1
        if span_rad < TURN:
            closed = span_rad - ordered[-1] < span_rad / steps / 2
            candidates.append(slots * span_rad / (steps - closed))
            continue
        candidates.append(slots * span_rad / steps)
        for repeat in np.argsort(gaps[1:])[:REPEATS]:
            candidates.append((slots - (slots > slots[repeat])) * span_rad / (steps - 1))
    # A smooth warp is the free estimate's weak point, so only the rest may judge.
    every = slice(None, None, 1 + len(order) // 20_000)
    smooth = np.column_stack([np.ones_like(ordered[every]), warp_modes(ordered[every], 8)])
    differences = np.array([(candidate - ordered)[every] for candidate in candidates]).T
    rough = differences - smooth @ np.linalg.lstsq(smooth, differences)[0]
    best = candidates[int(np.square(rough).sum(axis=0).argmin())]
    result = angles_rad + np.interp(angles_rad, ordered, best - ordered)
    result[order] = best
    return result % TURN


def _with_holes(gaps_rad: FloatArray, holes: int) -> IntArray:
    """Number the views' steps, sharing out the missing steps among the widest gaps."""
    step = gaps_rad.sum() / (len(gaps_rad) + holes)
    claims = gaps_rad[:, None] / step - np.arange(1, 6)
    winners = np.argsort(-claims, axis=None)[:holes] // claims.shape[1]
    return np.arange(len(gaps_rad)) + np.cumsum(np.bincount(winners, minlength=len(gaps_rad)))
