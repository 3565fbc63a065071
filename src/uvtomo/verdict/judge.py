"""Whether to trust a set of angles, and why, in plain words."""

from dataclasses import dataclass

import numpy as np

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.methods.auto import em
from uvtomo.methods.auto.conventions import widest_gap
from uvtomo.methods.auto.converge import Estimate
from uvtomo.methods.auto.fixed_fit import Given
from uvtomo.methods.auto.moments import Moments
from uvtomo.methods.auto.search import Search, agreement, is_open
from uvtomo.methods.auto.symmetry import is_symmetric

MAX_UNEXPLAINED = 0.04
MAX_JUNK = 0.3
MAX_FAR = 0.12
MAX_WARP_STD_DEG = 2.5
MAX_DRIFT_DEG = 2.0
MIN_AGREEMENT = 0.55
MIN_AGREEMENT_WITH_WHOLE = 0.7
FEW_VIEWS = 25
WEDGE_DEG = 15.0
WIDE_WEDGE_DEG = 60.0
COMPARED_VIEWS = 1000

NO_OBJECT = "The views show no object, only noise."
ALIKE = "The views are all alike, so any angles explain them."
ROUND = (
    "The views do not differ by more than their noise. The object is either circularly symmetric, "
    "which makes the angles ambiguous, or too faint."
)
SYMMETRIC = (
    "The object is symmetric, at least within the noise, which makes the angles ambiguous: a view "
    "cannot be told from its twin at another angle."
)
RIVALLED = "Quite different angles explain the views about as well."


@dataclass(frozen=True)
class Verdict:
    """``reasons`` are the doubts if there are any, and otherwise the grounds for trust."""

    trusted: bool
    reasons: tuple[str, ...]

    def doubted(self, doubt: str) -> "Verdict":
        """Add one more doubt."""
        return Verdict(False, (*(() if self.trusted else self.reasons), doubt))


def judge_given(given: Given, known: bool) -> Verdict:
    """Ask whether angles explain the views; they are ``known``, or come from the paper's method."""
    if not _varies(given.moments):
        if not _has_object(given.moments):
            return Verdict(False, (NO_OBJECT,))
        return Verdict(known, (ALIKE if known else ROUND,))
    share = _unexplained_share(given.moments, given.model)
    doubts = _misfits(share, given.used)
    if not doubts and (drift_deg := np.degrees(given.warp_rad)) > MAX_DRIFT_DEG:
        doubts.append(
            f"The views ask for the angles to move by about {drift_deg:.0f}°, in one smooth drift. "
            "Pass them as initial angles to have them corrected."
        )
    return Verdict(not doubts, tuple(doubts or [_explains(share)]))


def judge_estimate(estimate: Estimate, search: Search) -> Verdict:
    """Ask whether estimated angles explain the views, and whether only they do."""
    refined, used, matches = estimate.refined, estimate.used, estimate.matches
    kept = used[refined.sample.views]
    moments = refined.moments.take(kept)
    if not _varies(moments):
        return Verdict(False, (ROUND if _has_object(moments) else NO_OBJECT,))
    share = _unexplained_share(moments, refined.model)
    doubts = _misfits(share, used)

    final = Search(moments, search.rng)
    angles_rad = matches.angles_rad[refined.sample.views[kept]]
    final.adopt(angles_rad)
    far = matches.far[used].mean()
    if is_open(angles_rad):
        # Beside a gap, fine detail is fitted freely enough to hide a curve that doubles back.
        far = max(far, em.locate(final.moments, final.best)[2].mean())
    if moments.hints_rad is None and is_symmetric(final):
        doubts.append(SYMMETRIC)
    elif far > MAX_FAR:
        doubts.append(f"The noise hides the angles: {far:.0%} of them or more may be far off.")
    elif search.rival_agreement() < MIN_AGREEMENT:
        doubts.append(RIVALLED)
    warp_deg = np.degrees(np.median(refined.step.warp_std_rad(angles_rad)))
    if warp_deg > MAX_WARP_STD_DEG:
        doubts.append(f"The views fix the spacing of the angles only to about {warp_deg:.0f}°.")
    elif warp_deg > MAX_WARP_STD_DEG * (len(moments) / FEW_VIEWS) ** 3:
        # A handful of views can be fitted closely by wrong angles, so they must fit very tightly.
        doubts.append(f"{len(moments)} views are too few to confirm the angles at this noise.")

    grounds = [_explains(share)]
    if not (doubts or search.decisive or final.decisive):
        repeats, sentence = _repeats_on_halves(final)
        (grounds if repeats else doubts).append(sentence)
    return Verdict(not doubts, tuple(doubts or grounds))


def coverage_warnings(angles_rad: FloatArray, verdict: Verdict, found_centre: bool) -> list[str]:
    """Warn of a wedge of directions that no view sees, unless the angles mean nothing."""
    gap_deg = np.degrees(widest_gap(angles_rad, np.pi)[0])
    if gap_deg < max(WEDGE_DEG, 3 * 180 / len(angles_rad)) or verdict.reasons[0] in (
        NO_OBJECT,
        ROUND,
    ):
        return []
    warnings = [
        f"There is a missing wedge: no view falls in {gap_deg:.0f}° of the half turn, so edges "
        "along those directions are blurred."
    ]
    if found_centre and gap_deg > WIDE_WEDGE_DEG:
        warnings.append(
            "So short an arc barely fixes the rotation centre, and a wrong one bends the angles "
            "and the image. Give the centre if you know it."
        )
    return warnings


def _repeats_on_halves(search: Search) -> tuple[bool, str]:
    """Search each half of the views afresh. Near the limit, only one of them may succeed."""
    models = (search.best, *search.halves())
    whole, first, second = (em.locate(search.moments, model)[0] for model in models)
    if (share := agreement(first, second)) >= MIN_AGREEMENT:
        return True, f"Two independent halves of the views agree on {share:.0%} of the angles."
    best = max(agreement(first, whole), agreement(second, whole))
    if best >= MIN_AGREEMENT_WITH_WHOLE:
        return True, f"Half of the views, searched afresh, give {best:.0%} of the same angles."
    return False, f"Two independent halves of the views agree on only {share:.0%} of the angles."


def _unexplained_share(moments: Moments, model: em.Model) -> float:
    """Give the share of the strong moments' power that is neither on the curve nor noise.

    Measured noise is not white, so it is bounded by how much a view differs from its nearest.
    """
    values = moments.values[:COMPARED_VIEWS] * model.variance.astype(np.float32) ** -0.5
    distances = np.square(values).sum(axis=1) - 2 * values @ values.T
    np.fill_diagonal(distances, np.inf)
    differences = np.square(values - values[distances.argmin(axis=1)]).mean(axis=0)
    signal = np.maximum(np.square(moments.values).mean(axis=0) - 1, moments.signal)
    noise = np.clip(differences * model.variance / 2, 1, 1 + 0.2 * signal)
    strong = np.argsort(-(signal + 1) / noise)[: max(len(signal) // 4, 3)]
    left = model.variance - noise * (1 + 2 * np.sqrt(2 / len(moments)))
    return float(np.clip(np.median((left / (signal + 1 - noise))[strong]), 0, 1))


def _varies(moments: Moments) -> bool:
    """Test the strongest pattern among the views against the largest that noise would make."""
    values = moments.values - moments.values.mean(axis=0)
    power = np.linalg.eigvalsh(values.T.astype(float) @ values / len(values))
    return bool(power[-1] > 1.2 * (1 + np.sqrt(len(power) / len(values))) ** 2)


def _has_object(moments: Moments) -> bool:
    """Test the mean view against the noise."""
    return bool(np.abs(moments.mean).max() * np.sqrt(len(moments)) > 6)


def _misfits(unexplained: float, used: BoolArray) -> list[str]:
    doubts = []
    if unexplained > MAX_UNEXPLAINED:
        doubts.append(
            f"The angles leave {unexplained:.0%} of what differs between the views unexplained."
        )
    if (junk := 1 - used.mean()) > MAX_JUNK:
        doubts.append(f"{junk:.0%} of the views do not fit the others.")
    return doubts


def _explains(share: float) -> str:
    return f"The angles explain {1 - share:.1%} of what differs between the views, noise apart."
