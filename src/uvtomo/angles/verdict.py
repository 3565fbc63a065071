"""Whether to trust a set of angles, and why, in plain words."""

from dataclasses import dataclass

import numpy as np

from uvtomo.angles import em
from uvtomo.angles.conventions import widest_gap
from uvtomo.angles.curve import harmonics
from uvtomo.angles.estimate import Estimate
from uvtomo.angles.frame import angle_errors_rad
from uvtomo.angles.given import Given
from uvtomo.angles.moments import Moments
from uvtomo.angles.posterior import NEAR_RAD
from uvtomo.angles.search import Search
from uvtomo.arrays import BoolArray, FloatArray

MAX_UNEXPLAINED = 0.04
MAX_FAR = 0.3
MIN_AGREEMENT = 0.55
MAX_WARP_DEG = 2.0
MAX_WARP_STD_DEG = 3.0
MAX_JUNK = 0.3
WEDGE_DEG = 15.0
import os


@dataclass(frozen=True)
class Verdict:
    """``reasons`` are the doubts if there are any, and otherwise the grounds for trust."""

    trusted: bool
    reasons: tuple[str, ...]


def judge_given(given: Given) -> Verdict:
    """Ask whether given angles explain the views."""
    if not _varies(given.moments):
        if not _has_object(given.moments):
            return Verdict(False, (NO_OBJECT,))
        return Verdict(True, ("The views are all alike, so any angles explain them.",))
    share = unexplained_share(given.moments, given.model)
    doubts = _misfit(share) + _junk(given.used)
    if not doubts and np.degrees(given.warp_rad) > MAX_WARP_DEG:
        doubts.append(
            f"The views ask for the angles to move by about {np.degrees(given.warp_rad):.0f}°, in "
            "one smooth drift. Pass them as initial angles to have them corrected."
        )
    return Verdict(not doubts, tuple(doubts or [_explains(share)]))


def judge_estimate(estimate: Estimate, search: Search) -> Verdict:
    """Ask whether estimated angles explain the views, and whether only they do."""
    refined, used = estimate.refined, estimate.used
    moments = refined.moments.take(used[refined.sample.views])
    if not _varies(moments):
        return Verdict(False, (ROUND if _has_object(moments) else NO_OBJECT,))
    share = unexplained_share(moments, refined.model)
    doubts = _misfit(share) + _junk(used)
    far = estimate.matches.far[used].mean()
    angles_rad = estimate.matches.angles_rad[used]
    if _sharp(moments, refined.model) and (far > MAX_FAR or _folded(angles_rad, refined.model)):
        doubts.append(SYMMETRIC)
    elif far > MAX_FAR:
        doubts.append(f"The noise hides the angles: about {far:.0%} of them may be far off.")
    warp_deg = np.degrees(np.median(refined.step.warp_std_rad(angles_rad[:5000])))
    if warp_deg > MAX_WARP_STD_DEG:
        doubts.append(f"The views fix the spacing of the angles only to about {warp_deg:.0f}°.")
    grounds = [_explains(share)]
    agreement = np.nan
    if (not doubts or "d" in os.environ.get("OPT", "")) and not search.decisive:
        agreement = _agreement(search.moments, search.halves())
        sentence = f"Two independent halves of the views agree on {agreement:.0%} of the angles."
        (grounds if agreement >= MIN_AGREEMENT else doubts).append(sentence)
    if "d" in os.environ.get("OPT", ""):
        print(
            "      share %.4f far %.2f warp %.2f agree %.2f dec %d n%d h%d junk %.2f gap %.0f"
            % (
                share,
                far,
                warp_deg,
                agreement,
                search.decisive,
                len(search.models),
                search.hits,
                1 - used.mean(),
                np.degrees(widest_gap(angles_rad, np.pi)[0]),
            ),
            end=" ",
        )
    return Verdict(not doubts, tuple(doubts or grounds))


def coverage_warnings(angles_rad: FloatArray) -> list[str]:
    """Warn of a wedge of directions that no view sees."""
    gap_deg = np.degrees(widest_gap(angles_rad, np.pi)[0])
    if gap_deg < max(WEDGE_DEG, 3 * 180 / len(angles_rad)):
        return []
    return [
        f"There is a missing wedge: no view falls in {gap_deg:.0f}° of the half turn, so edges "
        "along those directions are blurred."
    ]


NO_OBJECT = "The views show no object, only noise."
ROUND = (
    "The views do not differ by more than their noise. The object is either circularly symmetric, "
    "which makes the angles ambiguous, or too faint."
)
SYMMETRIC = (
    "The object looks symmetric, which makes the angles ambiguous: a view cannot be told from its "
    "twin at another angle."
)


def unexplained_share(moments: Moments, model: em.Model) -> float:
    """Give the share of the strong moments' power that is neither on the curve nor noise.

    Measured noise is not white, so it is bounded by how much a view differs from its nearest.
    """
    values = moments.values[:1000] * model.variance.astype(np.float32) ** -0.5
    lengths = np.square(values).sum(axis=1)
    distances = lengths - 2 * values @ values.T
    np.fill_diagonal(distances, np.inf)
    differences = np.square(values - values[distances.argmin(axis=1)]).mean(axis=0)
    power = moments.signal + 1
    noise = np.clip(differences * model.variance / 2, 1, 1 + 0.2 * moments.signal)
    strong = np.argsort(-power / noise)[: max(len(power) // 4, 3)]
    left = (model.variance - noise * (1 + 2 * np.sqrt(2 / len(moments))))[strong]
    return float(np.clip(np.median(left / (power - noise)[strong]), 0, 1))


def _varies(moments: Moments) -> bool:
    """Test the strongest pattern among the views against the largest that noise would make."""
    values = moments.values - moments.values.mean(axis=0)
    power = np.linalg.eigvalsh(values.T.astype(float) @ values / len(values))
    edge = (1 + np.sqrt(len(power) / len(values))) ** 2
    return bool(power[-1] > 1.2 * edge)


def _has_object(moments: Moments) -> bool:
    """Test the mean view against the noise."""
    return bool(np.abs(moments.mean).max() * np.sqrt(len(moments)) > 6)


def _sharp(moments: Moments, model: em.Model) -> bool:
    """Say whether the noise alone would leave most angles well within reach."""
    slopes = model.curve.derivative().at(harmonics(model.angles_rad, model.degree))
    information = np.square(slopes) @ (1 / model.variance)
    return bool(np.average(information, weights=model.weights) > (4 / NEAR_RAD) ** 2)


def _folded(angles_rad: FloatArray, model: em.Model) -> bool:
    """Detect a symmetric object whose twins were all given the same angle.

    The views then fill one short arc. At its ends the curve turns back (a mirror symmetry), or
    meets itself (a rotational one).
    """
    gap, start = widest_gap(angles_rad, np.pi)
    if gap < np.radians(75):
        return False
    arc = harmonics(np.linspace(start, start + np.pi - gap, 41), model.degree)
    points = model.curve.at(arc) / np.sqrt(model.variance)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    turns_back = max(steps[0], steps[-1]) < 0.4 * np.median(steps)
    ends = np.abs(points[[0, -1]])
    return bool(turns_back or np.linalg.norm(ends[0] - ends[1]) < 2 * np.median(steps))


def _agreement(moments: Moments, models: list[em.Model]) -> float:
    """Give the share of views that two models put at nearly the same angle."""
    first, second = (em.locate(moments, model)[0] for model in models)
    return float(np.mean(np.abs(angle_errors_rad(first, second)) < NEAR_RAD / 2))


def _misfit(share: float) -> list[str]:
    if share <= MAX_UNEXPLAINED:
        return []
    return [f"The angles leave {share:.0%} of what differs between the views unexplained."]


def _junk(used: BoolArray) -> list[str]:
    share = 1 - used.mean()
    return [f"{share:.0%} of the views do not fit the others."] if share > MAX_JUNK else []


def _explains(share: float) -> str:
    return f"The angles explain {1 - share:.1%} of what differs between the views, noise apart."
