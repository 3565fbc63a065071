"""MRC files: a sinogram, or a tilt series with one section a view."""

from pathlib import Path

import numpy as np

from uvtomo.io import mrc
from uvtomo.io.readers.scan_file import DEFLATE_RATIO, ScanFile, check_header
from uvtomo.mapped import gather


def read_mrc(path: Path) -> ScanFile:
    """Map the sections, or unpack them where the stored bytes are not the values."""
    header, gzipped = mrc.read_header(path), mrc.is_gzipped(path)
    room = path.stat().st_size * (DEFLATE_RATIO if gzipped else 1) - header.data_offset
    if header.mode == mrc.NIBBLES:
        room *= 2
    check_header(header.shape, header.dtype, room)
    if not (gzipped or header.less_128 or header.mode == mrc.NIBBLES):
        return ScanFile(np.memmap(path, header.dtype, "r", header.data_offset, header.shape))
    notes = ("Added 128 to IMOD's signed bytes.",) if header.less_128 else ()
    return ScanFile(gather(mrc.sections(path, header), header.shape, header.dtype), notes=notes)
