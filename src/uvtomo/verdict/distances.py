"""Whether the views agree with the distances that the user gave."""

from collections.abc import Iterator

import numpy as np

from uvtomo.model.finding import Finding
from uvtomo.verdict.trial import Trial

TOLERANCE = 0.2  # Of the spread: twice what its estimate is asked to keep to,
LEAST_RAD = np.radians(1.0)  # and of the half-angle, which moves no angle by more.
SIGNIFICANCE = 5.0  # Standard deviations.


def check_distances(trial: Trial) -> Iterator[Finding]:
    """Doubt a beam whose opening the views would change."""
    if trial.problem.find_spread:
        return
    given, (asked, std) = trial.fit.window.geometry.spread, trial.fit.step.asked_spread
    if abs(asked - given) > max(TOLERANCE * abs(given), LEAST_RAD, SIGNIFICANCE * std):
        ours, theirs = 2 * np.degrees(np.arctan(np.abs([asked, given])))
        yield Finding(
            "wrong-distances",
            "doubt",
            f"The given distances make a beam that opens by {theirs:.1f}°, but the views ask for "
            f"about {ours:.0f}°. Check them and the pixel size, or leave them out.",
        )
