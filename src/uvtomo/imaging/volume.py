"""Where the slices of a volume go."""

import math
import tempfile
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError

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
