"""Whether the views differ at all, beyond their noise."""

from collections.abc import Iterator

import numpy as np

from uvtomo.model.finding import Finding
from uvtomo.verdict.trial import Trial

EDGE_MARGIN = 1.2  # Over the Marchenko–Pastur edge, which noise alone passes by a few percent.
OBJECT_SCORE = 6.0  # Standard errors of the mean view's strongest moment.


def check_variation(trial: Trial) -> Iterator[Finding]:
    """Test the strongest pattern among the views against the largest that noise would make."""
    moments = trial.moments
    values = moments.values - moments.values.mean(axis=0)
    power = np.linalg.eigvalsh(values.T.astype(float) @ values / len(values))
    if power[-1] > EDGE_MARGIN * (1 + np.sqrt(len(power) / len(values))) ** 2:
        return
    if np.abs(moments.mean).max() * np.sqrt(len(moments)) <= OBJECT_SCORE:
        yield Finding("no-object", "doubt", "The views show no object, only noise.")
    elif trial.problem.known:
        yield Finding("alike", "ground", "The views are all alike, so any angles explain them.")
    else:
        yield Finding(
            "round",
            "doubt",
            "The views do not differ by more than their noise. The object is either circularly "
            "symmetric, which makes the angles ambiguous, or too faint.",
        )
