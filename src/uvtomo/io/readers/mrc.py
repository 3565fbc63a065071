"""MRC files: a sinogram, or a tilt series with one section a view."""

import math
from pathlib import Path

import numpy as np

from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import ScanFile, check_header

IMOD_STAMP = 1146047817


def read_mrc(path: Path) -> ScanFile:
    """Map the sections. The byte order comes from the header's sense, since stamps often lie."""
    from mrcfile.dtypes import HEADER_DTYPE
    from mrcfile.utils import dtype_from_mode

    with path.open("rb") as file:
        raw = file.read(HEADER_DTYPE.itemsize)
    if len(raw) < HEADER_DTYPE.itemsize:
        raise InputError("it is cut off: an MRC header alone has 1024 bytes")
    readings = []
    for order in "<>":
        header = np.frombuffer(raw, HEADER_DTYPE.newbyteorder(order))[0]
        shape = (int(header["nz"]), int(header["ny"]), int(header["nx"]))
        if 0 <= header["mode"] <= 12 and min(shape) > 0 and header["nsymbt"] >= 0:
            readings.append((math.prod(shape), order, shape, header))
    if not readings:
        raise InputError("its MRC header is damaged, or names a mode that is not real numbers")
    _, order, shape, header = min(readings, key=lambda reading: reading[0])
    dtype = dtype_from_mode(header["mode"]).newbyteorder(order)
    stamp, flags = np.frombuffer(raw, f"{order}i4", 2, offset=152)
    if header["mode"] == 0 and stamp == IMOD_STAMP and not flags & 1:
        dtype = np.dtype(np.uint8)  # IMOD's bytes are unsigned unless this flag is set.
    start = len(raw) + int(header["nsymbt"])
    check_header(shape, dtype, path.stat().st_size - start)
    return ScanFile(np.memmap(path, dtype, "r", start, shape))
