"""From detector values to line integrals: flats, darks, and whether to take the logarithm."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError

CLEAR_CONTRAST = 0.4  # Between a border and the inside, in standard deviations of the data.
BLIND_GAIN = 0.01  # Of the usual flat less dark; a pixel under it does not respond.


@dataclass(frozen=True)
class Exposure:
    """The dark level of one detector row, and its open beam (None for absorption values)."""

    dark: FloatArray | float = 0.0
    beam: FloatArray | float | None = None

    def line_integrals(self, views: NDArray[Any]) -> FloatArray:
        """Convert ``(views, width)`` into a new array, not finite where nothing was measured."""
        dtype = np.float64 if views.dtype.kind == "f" and views.itemsize > 4 else np.float32
        with np.errstate(all="ignore"):
            values = np.subtract(views, self.dark, dtype=dtype, order="C")
            if self.beam is not None:
                np.divide(self.beam, values, out=values)
                np.log(values, out=values)
        return values


def combine_frames(frames: NDArray[Any]) -> FloatArray:
    """Average ``(frames, width)``, without the extremes that a bright spot would give."""
    ordered = np.sort(frames.astype(np.float64), axis=0)
    trim = (len(ordered) + 2) // 5
    with np.errstate(invalid="ignore"):
        return ordered[trim : len(ordered) - trim].mean(axis=0)


def open_beam(flat: FloatArray, dark: FloatArray | float) -> FloatArray:
    """Return the flat less the dark, with NaN at pixels that do not respond."""
    beam = flat - dark
    lit = beam[np.isfinite(beam) & (beam > 0)]
    if lit.size == 0:
        return np.full_like(beam, np.nan)
    return np.where(beam > BLIND_GAIN * np.median(lit), beam, np.nan)


def is_transmission(views: FloatArray) -> bool:
    """Tell counts (a dark sample on a bright field) from line integrals, or refuse to guess."""
    if np.mean(views < 0) > 0.25 or views.shape[1] < 8:
        return False
    profile = ndimage.median_filter(views.mean(axis=0), 5, mode="mirror")
    margin = _margin(views)
    inside = float(profile[margin:-margin].mean())
    borders = [float(np.median(profile[:margin])), float(np.median(profile[-margin:]))]
    if profile.min() < -0.1 * max(borders):
        return False
    scatter = float(views.std(axis=0).mean())
    if np.ptp(profile) <= 8 * scatter / np.sqrt(len(views)):
        return False  # Nothing stands out from the noise, so neither reading finds an object.
    contrasts = (np.array(borders) - inside) / views.std()
    levels = _border_levels(views)
    steady = max(map(_scatter, levels)) < 0.3 * np.abs(contrasts).min() * views.std()
    reaches_zero = np.quantile(views, 0.001) < 0.02 * np.quantile(views, 0.999)
    if contrasts.min() > (0 if steady else CLEAR_CONTRAST):
        return True
    if contrasts.max() < (0 if steady or reaches_zero else -CLEAR_CONTRAST):
        return False
    if np.ptp(contrasts) > 1:  # The sample covers one border.
        readings = _readings_with_air(*(levels[side] for side in np.argsort(contrasts)))
        if len(readings) == 1:
            return readings[0]
    raise InputError(
        "cannot tell whether these values are transmission or absorption, because the borders "
        "of the views show no clear air; say which with --values (values= in Python)"
    )


def _readings_with_air(dark: FloatArray, bright: FloatArray) -> list[bool]:
    """List the readings (True for transmission) in which the air border is the steadier one."""
    if np.median(dark) <= max(0.3 * _scatter(dark), 0.02 * float(np.median(bright))):
        return [False]  # Line integrals are zero in air.
    absorption = _scatter(dark) <= 0.5 * _scatter(bright)
    transmission = _scatter(bright) / np.median(bright) <= 0.5 * _scatter(dark) / np.median(dark)
    return [reading for reading, fits in [(False, absorption), (True, transmission)] if fits]


def air_level(views: FloatArray) -> float:
    """Estimate the open beam of transmission ``views`` from the borders that look through air."""
    levels = np.concatenate(_border_levels(views))
    margin = max(_margin(views), 2)
    noise = _scatter(np.diff(views[:, :margin])) + _scatter(np.diff(views[:, -margin:]))
    level = float(np.median(levels[levels >= np.quantile(levels, 0.9) - 2 * noise]))
    if level <= 0:
        raise InputError(
            "these cannot be transmission values: the borders of the views, which should see the "
            "open beam, are not positive; use --values absorption"
        )
    return level


def _margin(views: FloatArray) -> int:
    return max(3, views.shape[1] // 50)


def _border_levels(views: FloatArray) -> list[FloatArray]:
    margin = _margin(views)
    return [np.median(views[:, :margin], axis=1), np.median(views[:, -margin:], axis=1)]


def _scatter(values: FloatArray) -> float:
    """Estimate a standard deviation from the central two thirds of ``values``."""
    low, high = np.quantile(values, [0.16, 0.84])
    return float(high - low) / 2
