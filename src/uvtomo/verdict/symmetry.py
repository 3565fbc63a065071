"""Whether the object is symmetric, so that a view cannot be told from its twin at another angle.

A fit does not show this by itself: it may put all the twins at one angle, or spread one sector
over the whole circle, and explain the views perfectly. So a symmetric curve is fitted as a rival.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uvtomo.arrays import TURN, FloatArray
from uvtomo.methods.auto import em
from uvtomo.methods.auto.moments import MIRROR, Moments
from uvtomo.methods.auto.search import Search, from_rough
from uvtomo.ordering.tour import TOUR_VIEWS

ROTATION_SLACK = 0.07  # The share of the fit that a true symmetry may lose, to the pixel grid.
FOLD_SLACK = 0.03  # The same for a mirror, to the axis that a folded turn leaves a little off.
SCORE_SLACK = 0.02  # How far short of its optimum a fit may stop, in log likelihood a view.
COARSE_DEGREE, COARSE_SLACK = 8, 0.3  # A mirror that loses this share of so coarse a fit is false.
FAINT = 1e-3  # Of the strongest moment's power: what a pixel grid puts into a forbidden one.


def is_symmetric(search: Search, suspect: bool) -> bool:
    """Say whether a symmetric object explains the views as well as the search's best model.

    A ``suspect`` model, which ends as a folded one does or jumps between twins, must win by more.
    """
    moments, best = search.moments, search.best
    excess = (moments.signal + 1) / best.variance - 1
    order = _rotation_order(moments, excess)
    odd = moments.halves[1]
    odd_excess = np.square(moments.values[:, odd]).mean(axis=0) / best.variance[odd] - 1
    if order == 2 and odd_excess.mean() < FAINT * excess.max() + 1 / np.sqrt(len(moments)):
        return True  # Nothing at all tells a view from its mirror image.
    # The free curve has more coefficients, and each of them fits a little of the noise.
    spare = np.sum((moments.degrees + 1) * np.clip(excess, 0, 1)) / 2
    needed = best.score - SCORE_SLACK - spare / 2 / len(moments)
    # Empty low moments or a fold already speak for it, and a false symmetry loses far more.
    slack = ROTATION_SLACK if order > 2 else FOLD_SLACK * suspect
    needed -= slack * np.log1p(np.maximum(excess, 0)).sum() / 2
    if order == 1 and moments.is_strong and not _mirror_comes_near(search):
        return False
    return any(rival.score > needed for rival in _rivals(search, order))


def _mirror_comes_near(search: Search) -> bool:
    """Try the mirror cheaply, on the coarse shape of a few views."""
    coarse = search.moments.take(slice(TOUR_VIEWS)).up_to(COARSE_DEGREE)
    glance = Search(search.window, coarse, search.rng).adopt(search.angles_rad()[:TOUR_VIEWS])
    gain = np.log(np.maximum((coarse.signal + 1) / glance.best.variance, 1)).sum() / 2
    needed = glance.best.score - COARSE_SLACK * gain - SCORE_SLACK
    return any(rival.score > needed for rival in _rivals(glance, 1))


def _rotation_order(moments: Moments, excess: FloatArray) -> int:
    """With n-fold symmetry no moment below degree n varies, and with an even n no odd one does."""
    varying = moments.degrees[excess > 6 * np.sqrt(2 / len(moments)) + FAINT * excess.max()]
    odd = varying[varying % 2 == 1]
    if len(odd) == 0:
        return 2
    return int(odd.min()) if varying.min() > 2 else 1


def _rivals(search: Search, order: int) -> Iterator[em.Model]:
    """Fit the symmetries that a glance at the moments does not rule out."""
    moments, rng = search.moments, search.rng
    random_rad = rng.uniform(0, TURN, len(moments))
    angles_rad = em.locate(moments, search.best)[0]
    if order == 2:
        twins_rad = angles_rad + np.pi * rng.integers(2, size=len(moments))
        yield from_rough(replace(moments, symmetry=2), twins_rad, 8)
    elif order > 2:
        for first in (order, 2 * order):
            yield from_rough(replace(moments, symmetry=order), random_rad, max(first, 4))
    # Along a mirror's axis the view is even, so its odd moments are only noise.
    odd = moments.halves[1]
    variance = search.best.variance[odd]
    power = np.square(moments.values[:, odd]) @ (1 / variance)
    if power.min() < len(variance) + 4 * np.median(power) / len(power) ** 0.5:
        from_axis_rad = angles_rad - angles_rad[power.argmin()] - np.pi / 2
        twins_rad = from_axis_rad * rng.choice([-1, 1], len(moments))
        for start_rad, first in ((twins_rad, 5), (random_rad, 3)):
            yield from_rough(replace(moments, symmetry=MIRROR), start_rad, first)
