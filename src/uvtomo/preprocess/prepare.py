"""Prepare a measured scan: decide once what its values mean, then clean it row by row."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uvtomo import mapped
from uvtomo.arrays import FloatArray, blocks, real_array
from uvtomo.errors import InputError
from uvtomo.limits import check_sinogram_shape
from uvtomo.preprocess.exposure import (
    Exposure,
    air_level,
    combine_frames,
    is_transmission,
    open_beam,
)
from uvtomo.preprocess.gaps import fill_gaps
from uvtomo.preprocess.repair import repair_row

VALUES = ("auto", "absorption", "transmission")
MOST_MISSING = 0.5
REPAIRS = {
    "dead": "Interpolated over {} dead or erratic detector pixel(s).",
    "missing": "Interpolated over {} value(s) that were NaN, infinite or a count of zero or less.",
    "spots": "Interpolated over {} value(s) in bright or dark spots.",
    "stripes": "Subtracted stripes from {} detector pixel(s).",
}


def prepare(
    counts: ArrayLike,
    *,
    flats: ArrayLike | None = None,
    darks: ArrayLike | None = None,
    values: str = "auto",
) -> FloatArray:
    """Turn measured views, in any order, into line integrals for ``reconstruct``.

    ``counts`` is ``(views, width)`` or ``(views, rows, width)``, and the result has its shape.
    ``flats`` and ``darks`` are one frame, or several along a first axis. ``values`` is
    ``"transmission"`` (take the logarithm), ``"absorption"`` (do not) or ``"auto"``.

    NaNs, counts of zero or less, dead pixels and bright spots are interpolated, and stripes are
    subtracted. ``counts`` is never modified; a float sinogram that needs nothing is not copied.
    """
    counts = real_array(counts, "counts")
    preparation = Preparation(counts, flats, darks, values)
    if counts.ndim == 2:
        sinogram = preparation.sinogram(0)
        return sinogram if sinogram.dtype.kind == "f" else sinogram.astype(np.float32)
    stack = np.empty(counts.shape, np.float32)
    for row, sinogram in enumerate(preparation.sinograms(range(counts.shape[1]))):
        stack[:, row] = sinogram
    return stack


class Preparation:
    """The line integrals of a scan, one detector row at a time, and the steps that made them."""

    def __init__(
        self, counts: NDArray[Any], flats: ArrayLike | None, darks: ArrayLike | None, values: str
    ) -> None:
        if values not in VALUES:
            raise InputError(f"values must be one of {', '.join(VALUES)}, not {values!r}")
        check_sinogram_shape(counts.shape)
        self.counts = counts if counts.ndim == 3 else counts[:, None]
        self._flats = None if values == "absorption" else self._frames(flats, "flats")
        self._darks = None if values == "absorption" else self._frames(darks, "darks")
        self._air: float | None = None
        self._tallies: dict[int, Counter[str]] = {}
        self._steps: list[str] = []
        if values == "absorption" and (flats is not None or darks is not None):
            self._steps.append("Ignored the flats and darks, since the values are absorption.")
        if self._darks is not None:
            self._steps.append(f"Subtracted the average of {len(self._darks)} dark frame(s).")
        self._decide(values)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.counts.shape

    def glimpse(self, row: int, count: int) -> FloatArray:
        """Convert at most ``count`` views of one row, without repairs."""
        few = mapped.spread(self.counts, count)[:, row]
        return self.exposure(row).line_integrals(mapped.load(few))

    @property
    def steps(self) -> tuple[str, ...]:
        """Say in sentences what was done, over all the rows read so far."""
        total: Counter[str] = sum(self._tallies.values(), Counter())
        repairs = [text.format(total[kind]) for kind, text in REPAIRS.items() if total[kind]]
        return (*self._steps, *repairs)

    def sinogram(self, row: int) -> NDArray[Any]:
        """Return ``(views, width)`` for one row."""
        return next(self.sinograms(range(row, row + 1)))

    def sinograms(self, rows: range) -> Iterator[NDArray[Any]]:
        """Yield the sinograms of consecutive ``rows``, reading a few at a time."""
        for block in blocks(len(rows), max(1, 2 * mapped.BLOCK_BYTES // self.counts[:, 0].nbytes)):
            part = self.counts[:, rows[block].start : rows[block].stop]
            if self.counts.shape[1] > 1:
                part = mapped.load(part)
            for index, row in enumerate(rows[block]):
                self._tallies[row] = Counter()
                yield repair_row(part[:, index], self.exposure(row), self._tallies[row])

    def exposure(self, row: int) -> Exposure:
        """Return the dark level and open beam of one row."""
        dark = 0.0 if self._darks is None else combine_frames(mapped.load(self._darks[:, row]))
        if self._flats is None:
            return Exposure(dark, self._air)
        return Exposure(dark, open_beam(combine_frames(mapped.load(self._flats[:, row])), dark))

    def _frames(self, frames: ArrayLike | None, name: str) -> NDArray[Any] | None:
        """Bring flats or darks to ``(frames, rows, width)``."""
        if frames is None:
            return None
        array = real_array(frames, name)
        _, rows, width = self.counts.shape
        if array.ndim == 0:
            return np.broadcast_to(array, (1, rows, width))
        if rows == 1 and array.ndim in (1, 2):
            array = array[..., None, :]
        if array.ndim > 3 or array.shape[-2:] != (rows, width) or array.size == 0:
            raise InputError(
                f"{name} of shape {np.shape(frames)} do not fit views of {rows} × {width} pixels"
            )
        return array if array.ndim == 3 else array[None]

    def _decide(self, values: str) -> None:
        """Settle, from a sample of views and rows, whether and how to take the logarithm."""
        views = self._sample()
        if self._flats is not None:
            self._steps.append(
                f"Divided by the average of {len(self._flats)} flat frame(s) and took the "
                "negative logarithm."
            )
        elif values == "transmission" or (values == "auto" and is_transmission(views.mean(axis=0))):
            self._air = air_level(np.concatenate(list(views)))
            self._steps.append(
                f"Took the values as transmission: divided by the open beam at the borders "
                f"({self._air:.4g}) and took the negative logarithm."
            )
        else:
            self._steps.append("Took the values as absorption (line integrals).")
            return
        self._sample()

    def _sample(self) -> FloatArray:
        """Convert some views of some rows as decided so far, into ``(rows, views, width)``."""
        rows = mapped.spread(np.arange(self.counts.shape[1]), 8)
        few = mapped.spread(self.counts, 512)
        views = np.array(
            [self.exposure(row).line_integrals(mapped.load(few[:, row])) for row in rows],
            np.float64,
        )
        missing = ~np.isfinite(views)
        if missing.mean() > MOST_MISSING:
            raise InputError(f"{missing.mean():.0%} of the values are {self._why_missing()}")
        for row_views, row_missing in zip(views, missing, strict=True):
            fill_gaps(row_views, row_missing)
        return views

    def _why_missing(self) -> str:
        if self._flats is None and self._air is None:
            return "NaN or infinite"
        return (
            "NaN, or no brighter than the dark level, and have no logarithm; check the flats and "
            "darks, or use --values absorption if these are line integrals already"
        )
