"""Walk over arrays that may be memory-mapped without keeping their pages resident."""

import mmap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK_BYTES = 2**24


def release(array: NDArray[Any]) -> None:
    """Give back the pages of a read-only map behind ``array``. They return when next read."""
    owner: Any = array
    while isinstance(owner, np.ndarray) and not isinstance(owner.base, mmap.mmap):
        owner = owner.base
    if getattr(owner, "mode", None) == "r" and hasattr(mmap, "MADV_DONTNEED"):
        owner.base.madvise(mmap.MADV_DONTNEED)


def even_blocks(count: int, size: int) -> Iterator[slice]:
    """Cut ``range(count)`` into slices of nearly equal length, at most ``size``."""
    parts = max(1, -(-count // max(size, 1)))
    return (slice(*ends) for ends in pairwise(count * part // parts for part in range(parts + 1)))


def load(array: NDArray[Any]) -> NDArray[Any]:
    """Copy a thin cut through a large map, holding little of the file at any moment."""
    copy = np.empty(array.shape, array.dtype.newbyteorder("="))
    axis = int(np.argmax(np.abs(array.strides) * (np.array(array.shape) > 1)))
    source, target = np.moveaxis(array, axis, 0), np.moveaxis(copy, axis, 0)
    for part in even_blocks(len(source), BLOCK_BYTES // max(abs(source.strides[0]), 1)):
        target[part] = source[part]
        release(array)
    return copy


def spread(array: NDArray[Any], most: int) -> NDArray[Any]:
    """View at most ``most`` entries of the first axis, evenly spaced."""
    step = -(-len(array) // most)
    return array[(len(array) - 1) % step // 2 :: step]
