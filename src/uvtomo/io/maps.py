"""Check an MRC map, and flatten it to an image one section at a time."""

from pathlib import Path

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError
from uvtomo.io import mrc

MAX_SIDE = 8192


def read_header(path: Path) -> mrc.Header:
    """Read the header of a map that is within the limit on size."""
    header = mrc.read_header(path)
    if max(header.shape) > MAX_SIDE:
        raise InputError(f"{path} is not an MRC map with sides up to {MAX_SIDE}")
    return header


def verify_map(path: Path) -> None:
    """Refuse a map whose gzip checksum fails, or whose size is not what its header implies."""
    expected, size = read_header(path).file_size, 0
    with mrc.opened(path) as stream:
        while size <= expected and (block := stream.read(1 << 22)):
            size += len(block)
    if size != expected:
        relation = "fewer" if size < expected else "more"
        raise InputError(f"{path} holds {relation} than the {expected} bytes its header implies")


def flatten_map(path: Path, axis: str, index: int | None) -> FloatArray:
    """Return the slice at ``index`` along ``axis``, or the sum along it if ``index`` is None.

    Rows and columns are the other two axes in the order z, y, x, however the file stores them.
    """
    header = read_header(path)
    across = header.axes.index(axis)
    plane = np.zeros([side for number, side in enumerate(header.shape) if number != across])
    for number, section in enumerate(mrc.sections(path, header)):
        if across == 0:
            if index in (None, number):
                plane += section
        elif index is None:
            plane[number] = section.sum(axis=across - 1, dtype=np.float64)
        else:
            plane[number] = section.take(index, axis=across - 1)
    row_axis, column_axis = (other for other in header.axes if other != axis)
    return plane if row_axis > column_axis else plane.T
