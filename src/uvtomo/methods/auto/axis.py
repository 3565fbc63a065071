"""Placing the rotation axis while the angles are unknown: a search about each plausible column."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.methods.auto import em
from uvtomo.methods.auto.centre_guesses import (
    centre_from_angles,
    centre_of_mirrors,
    centre_of_swing,
    swing,
)
from uvtomo.methods.auto.conventions import widest_gap
from uvtomo.methods.auto.moments import Moments
from uvtomo.methods.auto.search import Search, reaches_noise
from uvtomo.methods.auto.window import DEGREE, Sample, sample_at
from uvtomo.model.views import Scan
from uvtomo.preprocess.survey import Survey

MARGIN = 0.5
WEAK_MARGIN = 2.0
CONTRADICTION = 1.0  # By how much in score another centre must beat one that the user gave.
UNPAIRED_GAP_RAD = np.radians(120)  # A wrong axis can stretch a half turn well past 180°.
SWEEP_COLUMNS = 7
HALVINGS = 2


@dataclass(frozen=True)
class Trial:
    """A search of the views as they look about one column."""

    sample: Sample
    search: Search

    @property
    def centre(self) -> float:
        return self.sample.scan.centre

    def score(self) -> float:
        """Give the best model's score, with no credit for fitting better than the noise allows.

        A window that overhangs the detector is padded, and padding is free of noise.
        """
        moments, model = self.search.moments, self.search.best
        fitted = model.at(em.locate(moments, model)[0])
        residual = np.square(moments.values - fitted).mean(axis=0)
        return model.score - float(np.maximum(1 - residual, 0).sum()) / 2


def search_centres(
    survey: Survey,
    scan: Scan,
    rng: np.random.Generator,
    find_centre: bool,
    hints_rad: FloatArray | None,
) -> Trial:
    """Begin a search about each plausible centre. The best is returned, to be run to its end."""

    def about(centre: float) -> Trial:
        sample = sample_at(survey, replace(scan, centre=centre), hints_rad)
        return Trial(sample, Search(sample.measure(DEGREE)[1], rng))

    trials = [about(scan.centre)]
    trials[0].search.run(3)
    if find_centre and not _balanced(trials[0].search.detailed):
        guesses: list[Callable[[FloatArray], float]] = [centre_of_mirrors, centre_of_swing]
        if hints_rad is not None:
            guesses.append(partial(centre_from_angles, angles_rad=survey.glanced(hints_rad)))
        for guess in guesses:
            if trials[-1].search.decisive:
                break
            centre = guess(survey.glance)
            if all(abs(centre - trial.centre) > scan.width / 400 for trial in trials):
                trials.append(about(centre))
                trials[-1].search.run(3)
        trials += _sweep(about, _best(trials).search, swing(survey.glance))
    return _best(trials)


def better_centre(survey: Survey, given: Trial, hints_rad: FloatArray | None) -> float | None:
    """Look for a centre that fits clearly better than a given one.

    About a wrong centre, quite wrong angles can explain nearly all that the views show.
    """
    if given.search.decisive:
        return None
    found = search_centres(survey, given.sample.scan, given.search.rng, True, hints_rad)
    if found.centre == given.centre:
        return None
    found.search.run()
    return found.centre if found.score() > given.score() + CONTRADICTION else None


def _best(trials: list[Trial]) -> Trial:
    """Each window holds other noise, so the first centre yields only to a clearly better one."""
    margin = MARGIN if trials[0].search.moments.is_strong else WEAK_MARGIN

    def rank(trial: Trial) -> tuple[bool, bool, float]:
        search = trial.search
        score = trial.score() + margin * (trial is trials[0])
        return search.decisive, reaches_noise(search.moments, search.best), score

    return max(trials, key=rank) if len(trials) > 1 else trials[0]


def _sweep(
    about: Callable[[float], Trial], search: Search, columns: tuple[float, float]
) -> list[Trial]:
    """Try the search's order about each of a row of columns, and close in on the best.

    Only views that span at most a half turn need this. They have no mirrored pair to fix the
    axis, so a wrong one passes for a warp. Their centre of mass does cross the axis.
    """
    if not search.moments.is_strong or reaches_noise(search.moments, search.best):
        return []
    angles_rad = em.locate(search.moments, search.best)[0]
    if widest_gap(angles_rad)[0] < UNPAIRED_GAP_RAD:
        return []
    centres, spacing = np.linspace(*columns, SWEEP_COLUMNS, retstep=True)
    trials: list[Trial] = []
    for _ in range(1 + HALVINGS):
        for centre in centres:
            trials.append(about(float(centre)))
            trials[-1].search.reorder(angles_rad)
        spacing /= 2
        best = max(trials, key=Trial.score)
        centres = np.clip(best.centre + spacing * np.array([-1, 1]), *columns)
    return trials


def _balanced(moments: Moments) -> bool:
    """Say whether the mean view is even, which only the true axis makes it."""
    odd = moments.values[:, moments.halves[1]]
    return bool(np.mean(odd.mean(axis=0) ** 2 / (odd.var(axis=0) + 1e-9)) * len(odd) < 3)
