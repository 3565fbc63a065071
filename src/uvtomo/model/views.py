"""A sinogram as it was given, with the corrections that are applied whenever views are read.

The array itself is never changed or copied whole, so it may be a memory-mapped file.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from uvtomo.arrays import TURN, BoolArray, FloatArray, IntArray, blocks, real_array
from uvtomo.errors import InputError
from uvtomo.limits import check_sinogram_shape
from uvtomo.preprocess.background import Background
from uvtomo.threads import parallel_map

MIN_WIDTH = 8
VALUES_PER_BATCH = 4_000_000


@dataclass(frozen=True)
class Scan:
    """``raw[view, row, column]``; the rows share their angles.

    ``blank`` marks the views that are constant. Values are read in units of ``scale``. The
    rotation axis falls on column ``centre`` plus a view's entry in ``shifts_px``. ``overflows``
    says that the sample leaves the field.
    """

    raw: NDArray[Any]
    blank: BoolArray
    scale: float
    centre: float
    shifts_px: FloatArray
    background: Background | None = None
    overflows: bool = False

    def __len__(self) -> int:
        return len(self.raw)

    @property
    def width(self) -> int:
        return self.raw.shape[2]

    def with_offset(self, offset_px: float) -> "Scan":
        """Put the axis this far to the right of the middle column."""
        centre = np.clip(self.width // 2 + offset_px, 0, self.width - 1)
        return replace(self, centre=round(float(centre), 6))

    def steps(self, found_centre: bool) -> list[str]:
        """Describe the corrections, a sentence each."""
        steps = []
        if self.background is not None and self.background.profile.any():
            level = self.background.profile.mean() * self.scale
            steps.append(f"Subtracted a background of {level:.3g}, measured beside the sample.")
        if self.background is not None and self.background.gauge.any():
            steps.append("Levelled a drift of the flux from view to view.")
        if found_centre:
            steps.append(f"Found the rotation centre at column {self.centre:.2f}.")
        if self.shifts_px.any():
            steps.append(
                f"Shifted each view, by {np.median(np.abs(self.shifts_px)):.2f} px typically."
            )
        return steps

    def warnings(self) -> list[str]:
        """Describe what no correction can undo."""
        if not self.overflows:
            return []
        return ["The sample leaves the field of view, so the image is less accurate near its rim."]

    def batches(self, views: IntArray) -> list[IntArray]:
        """Cut a list of views into batches of bounded size."""
        size = max(VALUES_PER_BATCH // self.raw[0].size, 256)
        return [views[part] for part in blocks(len(views), size)]

    def levelled(self, views: IntArray) -> FloatArray:
        """Read views on the detector's own columns, less their background."""
        values = np.divide(self.raw[views], self.scale, order="C").astype(np.float32, copy=False)
        return values if self.background is None else self.background.subtract(values)

    def aligned(self, views: IntArray, radius: int) -> FloatArray:
        """Read the 2 × ``radius`` + 1 columns about the rotation axis."""
        aligned = np.empty((len(views), self.raw.shape[1], 2 * radius + 1), dtype=np.float32)

        def fill(part: slice) -> None:
            aligned[part] = self._align(views[part], radius)

        parallel_map(fill, blocks(len(views), 512))
        return aligned

    def _align(self, views: IntArray, radius: int) -> FloatArray:
        axis = self.centre + self.shifts_px[views]
        middle = round(self.centre)
        if (axis == middle).all() and radius <= middle < self.width - radius:
            return self.levelled(views)[..., middle - radius : middle + radius + 1]
        margin = int(np.abs(axis - middle).max()) + 9
        start, stop = (
            min(middle - radius, 0) - margin,
            max(middle + radius + 1, self.width) + margin,
        )
        length = fft.next_fast_len(stop - start, real=True)
        values = self._extended(self.levelled(views), -start, length)
        if (axis != middle).any():
            moves = (axis - middle if self.shifts_px.any() else axis[:1] - middle).astype(
                np.float32
            )
            phase = TURN * moves[:, None, None] * fft.rfftfreq(length).astype(np.float32)
            values = fft.irfft(fft.rfft(values) * (np.cos(phase) + 1j * np.sin(phase)), length)
        return values[..., middle - start - radius : middle - start + radius + 1]

    def _extended(self, values: FloatArray, before: int, length: int) -> FloatArray:
        """Pad with zeros or, where the sample leaves the field, with a shadow that fades."""
        padded = np.zeros((*values.shape[:2], length), dtype=np.float32)
        padded[..., before : before + self.width] = values
        if self.overflows:
            peak = np.abs(values).max(axis=2, keepdims=True) + np.float32(1e-20)
            left, right = padded[..., before - 1 :: -1], padded[..., before + self.width :]
            for outside, edge in ((left, values[..., :2]), (right, values[..., -2:])):
                level = edge.mean(axis=2, keepdims=True)
                reach = np.minimum(1 + self.width / 4 * np.abs(level) / peak, outside.shape[2])
                distance = np.arange(1, outside.shape[2] + 1, dtype=np.float32)
                outside[:] = level * np.maximum(1 - distance / reach, 0)
        return padded


def open_scan(sinogram: ArrayLike, rng: np.random.Generator) -> tuple[Scan, IntArray]:
    """Check a sinogram in one pass; also give its views in a random order.

    That order is drawn from the views' contents, not their places, so shuffling the input does
    not change what any later step sees.
    """
    raw = real_array(sinogram, "sinogram")
    if raw.ndim not in (2, 3) or raw.size == 0:
        raise InputError(
            f"sinogram must be (views, width) or (views, rows, width), but its shape is {raw.shape}"
        )
    check_sinogram_shape(raw.shape)
    raw = raw[:, None] if raw.ndim == 2 else raw
    if raw.shape[2] < MIN_WIDTH:
        raise InputError(f"views need at least {MIN_WIDTH} samples, but these have {raw.shape[2]}")
    probe = rng.normal(size=raw.shape[1:])
    keys, peaks = np.empty((2, len(raw)))
    blank = np.empty(len(raw), dtype=bool)

    def inspect(part: slice) -> None:
        values = np.asarray(raw[part], dtype=np.float64, order="C")
        keys[part], peaks[part] = np.tensordot(values, probe, 2), np.abs(values).max(axis=(1, 2))
        blank[part] = (values == values[..., :1]).all(axis=(1, 2))

    parallel_map(inspect, blocks(len(raw), 1 + 2**18 // probe.size))
    if not np.isfinite(peaks).all():
        raise InputError(
            f"view {np.flatnonzero(~np.isfinite(peaks))[0]} holds NaN or infinite values; "
            "uvtomo.prepare repairs a few of them"
        )
    scale = 1.0 if blank.all() else float(np.median(peaks[~blank]))
    order = rng.permutation(np.argsort(keys, kind="stable"))
    return Scan(raw, blank, scale, float(raw.shape[2] // 2), np.zeros(len(raw))), order
