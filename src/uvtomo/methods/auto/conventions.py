"""What the user knows of the angles: equal steps, or a distribution that fixes their frame."""

import numpy as np

from uvtomo.arrays import TURN, BoolArray, FloatArray, IntArray, wrap
from uvtomo.methods.auto.warp import warp_modes
from uvtomo.sampling.distributions import Distribution


def widest_gap(angles_rad: FloatArray, period_rad: float = TURN) -> tuple[float, float]:
    """Give the width of the widest empty arc, and the angle at which it ends."""
    ordered = np.sort(angles_rad % period_rad)
    gaps = np.diff(ordered, prepend=ordered[-1] - period_rad)
    return float(gaps.max()), float(ordered[gaps.argmax()])


def from_zero(angles_rad: FloatArray, used: BoolArray) -> FloatArray:
    """Start at the end of the widest gap, so that a half turn runs from 0° to 180°."""
    return (angles_rad % TURN - widest_gap(angles_rad[used])[1]) % TURN


def like_distribution(
    angles_rad: FloatArray, used: BoolArray, distribution: Distribution
) -> FloatArray:
    """Turn and reflect the angles to lie as the distribution does."""
    probabilities = (np.arange(360) + 0.5) / 360
    quantiles = distribution.ppf(probabilities)
    direction = np.exp(1j * quantiles).mean()
    if abs(direction) < 0.01:
        return from_zero(angles_rad, used)
    turn = np.angle(direction)
    centred = wrap(angles_rad - np.angle(np.exp(1j * angles_rad[used]).mean()))
    target = np.sort(wrap(quantiles - turn))
    best = min(
        (centred, -centred),
        key=lambda a: np.abs(np.quantile(a[used], probabilities) - target).sum(),
    )
    return (best + turn) % TURN


def in_even_steps(angles_rad: FloatArray, used: BoolArray, span_rad: float) -> FloatArray:
    """Keep the order of the used views, and space them equally over the span.

    The angles decide whether the last step repeats the first, and whether junk views left holes.
    """
    angles_rad = from_zero(angles_rad, used)
    order = np.flatnonzero(used)[np.argsort(angles_rad[used])]
    ordered, gaps = angles_rad[order], np.diff(angles_rad[order], prepend=0)
    layouts: list[IntArray] = [np.arange(len(order))]
    if not used.all():
        layouts.append(_with_holes(gaps, len(used) - len(order)))
    candidates = []
    for slots in layouts:
        steps = slots[-1] + 1
        if span_rad < TURN:
            closed = span_rad - ordered[-1] < span_rad / steps / 2
            candidates.append(slots * span_rad / (steps - closed))
            continue
        candidates.append(slots * span_rad / steps)
        for repeat in np.argsort(gaps[1:])[:8]:
            candidates.append((slots - (slots > slots[repeat])) * span_rad / (steps - 1))
    # A smooth warp is the free estimate's weak point, so only the rest may judge.
    every = slice(None, None, 1 + len(order) // 20_000)
    smooth = np.column_stack([np.ones_like(ordered[every]), warp_modes(ordered[every], 8)])
    differences = np.array([(candidate - ordered)[every] for candidate in candidates]).T
    rough = differences - smooth @ np.linalg.lstsq(smooth, differences)[0]
    best = candidates[int(np.square(rough).sum(axis=0).argmin())]
    result = angles_rad + np.interp(angles_rad, ordered, best - ordered)
    result[order] = best
    return result % TURN


def _with_holes(gaps_rad: FloatArray, holes: int) -> IntArray:
    """Number the views' steps, sharing out the missing steps among the widest gaps."""
    step = gaps_rad.sum() / (len(gaps_rad) + holes)
    claims = gaps_rad[:, None] / step - np.arange(1, 6)
    winners = np.argsort(-claims, axis=None)[:holes] // claims.shape[1]
    return np.arange(len(gaps_rad)) + np.cumsum(np.bincount(winners, minlength=len(gaps_rad)))
