"""Collecting slices: where they go, and what they say of the whole."""

import math
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError
from uvtomo.imaging.form import Slice

IN_MEMORY_BYTES = 2**30  # A larger volume goes into a temporary file, and is mapped.


def check_out(out: NDArray[Any] | None, shape: tuple[int, ...]) -> NDArray[Any]:
    """Make an array for the image, or refuse the caller's if the image cannot go into it."""
    if out is None:
        if 4 * math.prod(shape) <= IN_MEMORY_BYTES:
            return np.empty(shape, np.float32)
        with tempfile.TemporaryFile() as file:
            return np.memmap(file, np.float32, "w+", shape=shape)
    if not isinstance(out, np.ndarray) or out.shape != shape or out.dtype.kind != "f":
        raise InputError(f"out must be an array of floats of shape {shape}")
    if not out.flags.writeable:
        raise InputError("out is read-only")
    return out


def fill(out: NDArray[Any], images: Iterable[FloatArray]) -> FloatArray:
    """Write images into ``out``, which holds one or several."""
    for page, image in zip(out[None] if out.ndim == 2 else out, images, strict=True):
        page[:] = image
    return out


class Tally:
    """The noise and resolution of the single rows within the bands, which show the sample."""

    def __init__(self, bands: list[range]) -> None:
        self._bands, self._rows = bands, 0
        self.noise_std = self.resolution_px = math.nan

    def images(self, slices: Iterable[Slice]) -> Iterator[FloatArray]:
        """Pass on each slice's image, and keep the medians of its figures."""
        figures = []
        for row, formed in enumerate(slices):
            self._rows = row + 1
            if any(row in band for band in self._bands):
                figures.append((formed.noise_std, formed.resolution_px))
                self.noise_std, self.resolution_px = np.median(figures, axis=0).tolist()
            yield formed.image

    def steps(self) -> list[str]:
        """Say where a volume's geometry came from."""
        if self._rows == len(self._bands):
            return []
        spans = ", ".join(f"{b[0]}-{b[-1]}" if len(b) > 1 else str(b[0]) for b in self._bands)
        return [f"Took the geometry of all {self._rows} slices from detector rows {spans}."]
