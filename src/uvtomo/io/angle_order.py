"""Match a list of angles to the views, where the two may have been put in different orders."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import TURN, FloatArray, IntArray
from uvtomo.io.readers.series import coarse_frames

SMOOTHER = 0.5  # Views in a wrong order differ from their neighbours several times as much.
MOST_VIEWS = 512


def best_order(
    views: NDArray[Any], angles_rad: FloatArray, others: Mapping[str, IntArray]
) -> str | None:
    """Name the one of ``others`` that alone makes views at nearby angles alike, if any does.

    Each order lists, for each view, the place of its angle in ``angles_rad``.
    """
    others = {name: o for name, o in others.items() if (o != np.arange(len(angles_rad))).any()}
    if not others:
        return None
    looked = np.linspace(0, len(views) - 1, min(len(views), MOST_VIEWS)).astype(int)
    frames = np.concatenate([coarse_frames(views[view : view + 1], 1) for view in looked])
    frames -= frames.mean(axis=1, keepdims=True)

    def roughness(angles: FloatArray) -> float:
        steps = np.diff(frames[np.argsort(angles[looked] % TURN)], axis=0)
        return float(np.square(steps).sum())

    best = min(others, key=lambda name: roughness(angles_rad[others[name]]))
    return best if roughness(angles_rad[others[best]]) < SMOOTHER * roughness(angles_rad) else None
