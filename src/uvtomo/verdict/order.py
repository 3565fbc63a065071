"""Whether the angles keep similar views together, and whether the input did so already."""

from collections.abc import Iterator

import numpy as np

from uvtomo.model.finding import Finding
from uvtomo.ordering.components import denoised_components
from uvtomo.verdict.trial import Trial

# Right results reach 2: the tour can weave between the twins of a near symmetry.
GROSS_DETOUR = 2.5
FILM_VIEWS = 200
FILM_STEP = 0.2  # The mean square step between frames, over that between any two views.


def check_order(trial: Trial) -> Iterator[Finding]:
    """Doubt angles in whose order the views jump about, though a smooth order exists."""
    # What changes at the edges makes any views alike, and no flipped stretch fits ideally.
    if trial.detour > GROSS_DETOUR and not (trial.problem.views.overflows or trial.fit.is_ideal):
        yield Finding(
            "detour",
            "doubt",
            "The views change far more smoothly in another order than in that of the angles, so "
            "stretches of them may be folded or flipped.",
        )


def suggest_ordered(trial: Trial) -> Iterator[Finding]:
    """Note an input whose consecutive rows are plainly alike."""
    problem, views = trial.problem, trial.problem.views
    if problem.ordered or problem.rough:
        return
    frames = views.levelled(np.arange(min(len(views), FILM_VIEWS))) / views.noise[:, None]
    points = denoised_components((frames - frames.mean(axis=0)).reshape(len(frames), -1))
    if np.square(np.diff(points, axis=0)).mean() < FILM_STEP * 2 * np.square(points).mean():
        yield Finding(
            "looks-ordered",
            "note",
            "The views seem to be in the order of recording. If so, --ordered will use that.",
        )
