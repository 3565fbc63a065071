"""Find the strips of one value that aligning a series leaves at the edges of its views."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import BoolArray, FloatArray, IntArray

SHORTEST = 3  # Equal samples. Shorter runs come by chance in whole counts.
BEYOND = 8  # Samples past a strip that show what lies there.
STEP = 5.0  # Times their own spread. At an ellipse's edge, the square root gives under 2.
TURNS = 1 / 3  # Share of them at which the slope turns or stops: 2/3 in noise, 0 on an object.
FEWEST = 0.1  # Share of the edges.


def has_padding(views: FloatArray) -> bool:
    """Say whether runs of one value at the edges end in a step to level ground.

    Air that is free of noise, or clipped, is constant too, but it ends where the sample rises.
    """
    width = views.shape[1]
    edges = np.concatenate([views, views[:, ::-1]])
    lengths = _run_lengths(edges)
    runs = np.flatnonzero((lengths >= SHORTEST) & (lengths + BEYOND < width // 2))
    if len(runs) < FEWEST * len(edges):
        return False
    # The first sample past a strip is a blend, where the shift was not whole.
    beyond = edges[runs[:, None], lengths[runs, None] + np.arange(1, BEYOND + 1)]
    slopes = np.sign(np.diff(beyond))
    level = (slopes[:, 1:] * slopes[:, :-1] <= 0).mean(axis=1) >= TURNS
    steps = np.abs(np.median(beyond, axis=1) - edges[runs, 0]) > STEP * beyond.std(axis=1)
    stepped = np.count_nonzero(level & steps)
    return bool(stepped > max(len(runs) / 2, FEWEST * len(edges)))


def padding(views: NDArray[Any]) -> BoolArray:
    """Mark the strips of views that have them, with the blended sample beside each."""
    left, right = _run_lengths(views), _run_lengths(views[:, ::-1])
    fills = np.concatenate([views[left >= SHORTEST, 0], views[right >= SHORTEST, -1]])
    columns = np.arange(views.shape[1])
    marked = np.zeros(views.shape, bool)
    for lengths, outermost, target in [
        (left, views[:, 0], marked),
        (right, views[:, -1], marked[:, ::-1]),
    ]:
        strip = (lengths > 1) | np.isin(outermost, fills)
        target |= strip[:, None] & (columns <= lengths[:, None])
    return marked


def _run_lengths(views: NDArray[Any]) -> IntArray:
    differs = views != views[:, :1]
    return np.where(differs.any(axis=1), differs.argmax(axis=1), views.shape[1])
