"""What some views tell without a model: the noise, odd views, and how far the sample reaches."""

import numpy as np
from scipy import fft, ndimage

from uvtomo.arrays import TURN, BoolArray, FloatArray, blocks
from uvtomo.threads import parallel_map

CHANCE_SCORE = 4.5  # In standard deviations: more than white noise reaches.


def noise_levels(views: FloatArray) -> FloatArray:
    """Estimate each row's noise from the finest detail of ``views[view, row, column]``."""
    varying = views - views.mean(axis=0)
    spectra = fft.rfft(varying, norm="ortho")
    power = np.square(np.abs(spectra[..., int(0.7 * spectra.shape[2]) :])).mean(axis=2)
    floor = 1e-3 * np.sqrt(np.square(varying).mean(axis=(0, 2))) + 1e-5
    return np.maximum(np.sqrt(np.median(power, axis=0)), floor)


def typical_views(views: FloatArray) -> BoolArray:
    """Mark the views whose total and roughness are not far from the others'."""

    def describe(part: slice) -> FloatArray:
        flat = views[part].reshape(-1, views[0].size)
        return np.array([flat.mean(axis=1), np.abs(np.diff(flat)).mean(axis=1), flat.std(axis=1)])

    measures = np.hstack(parallel_map(describe, blocks(len(views), 512)))
    typical = np.ones(len(views), dtype=bool)
    for values, slack in zip(measures, (0.1, 0.5, 0.7), strict=True):
        middle = np.median(values)
        distance = np.abs(values - middle)
        typical &= distance <= max(9 * np.median(distance), slack * abs(middle))
    return typical if typical.mean() > 0.5 else np.ones(len(views), dtype=bool)


def busy_columns(views: FloatArray, noise: FloatArray) -> tuple[int, int]:
    """Find the first and last column in which the views differ by more than noise."""
    count, _, width = views.shape
    size = max(width // 50, 1)
    smooth = ndimage.uniform_filter1d(views / noise[:, None], size, mode="constant")
    excess = (smooth.var(axis=0) * size).max(axis=0) - 1
    busy = np.flatnonzero(
        excess > max(6 * np.sqrt(2 / count), 2 * excess.min(), 1e-5 * excess.max())
    )
    if len(busy) == 0:
        return 0, width - 1
    margin = width // 30
    return max(int(busy[0]) - margin, 0), min(int(busy[-1]) + margin, width - 1)


def reach_px(views: FloatArray, angles_rad: FloatArray, noise: FloatArray) -> tuple[int, int]:
    """Find how far from the axis the sample stands out from its surround, and from the noise.

    Views at similar angles are averaged, which brings out a faint tip. Whatever is the same at
    every angle cannot disturb the angles, and is ignored.
    """
    count, rows, width = views.shape
    radius = width // 2
    sectors = np.rint(angles_rad * 24 / TURN).astype(int) % 24
    members = (sectors == np.unique(sectors)[:, None]).astype(np.float32)
    sizes = members.sum(axis=1)[:, None, None]
    sums = (members @ views.reshape(count, -1)).reshape(-1, rows, width)
    scores = (sums / sizes - sums.sum(axis=0) / count) * np.sqrt(sizes) / noise[:, None]
    size = max(width // 100, 1) | 1
    scores = ndimage.uniform_filter1d(scores, size, mode="constant") * np.sqrt(size)
    peaks = np.abs(scores).max(axis=(0, 1))
    peaks = np.maximum(peaks[radius:], peaks[radius::-1])

    def last_above(level: float) -> int:
        busy = np.flatnonzero(peaks > level)
        return min(int(busy[-1]) + 2 + radius // 100, radius) if len(busy) else radius

    # Measured air is never as quiet as white noise, so a flat surround sets its own threshold.
    inner, outer = (np.median(part) for part in np.array_split(peaks[-max(radius // 7, 2) :], 2))
    flat = max(inner, outer) < min(max(1.7 * min(inner, outer), CHANCE_SCORE), 0.2 * peaks.max())
    level = max(CHANCE_SCORE, 3e-4 * peaks.max())
    return last_above(
        max(level, flat * min(3.3 * max(inner, outer) - 3.5, 0.35 * peaks.max()))
    ), last_above(level)


def leaves_field(views: FloatArray, noise: FloatArray) -> bool:
    """Say whether levelled views fail to fall to zero at the detector's edges."""
    size = max(views.shape[2] // 200, 1)
    peak = np.abs(views).max(axis=2).mean(axis=0)
    edges = np.array([views[..., :size].mean(axis=2), views[..., -size:].mean(axis=2)])
    low, middle, high = np.quantile(edges, [0.01, 0.5, 0.99], axis=1)
    # Noise in air goes as far below zero as above.
    touches = high > np.maximum(-1.5 * low, 4 * noise / np.sqrt(size)) + 0.02 * peak
    # An object that just fills the disc casts a faint shadow there, which rises steeply inward.
    inward = np.median([views[..., 4 * size], views[..., -1 - 4 * size]], axis=1)
    fills = (middle > high / 5) & (inward > 1.4 * middle) & (middle < 0.25 * peak)
    # Air that merely drifts is no darker further in, as the rest of a sample would be.
    depth = views.shape[2] // 16
    inside = np.quantile([views[..., depth], views[..., -1 - depth]], 0.99, axis=1)
    solid = (high > 0.1 * peak) | (inside > 1.3 * high)
    return bool((touches & solid & ~fills).any())
