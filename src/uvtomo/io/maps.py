"""Read an MRC map, gzipped or not, one section at a time, and flatten it to an image."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

import numpy as np
from mrcfile.dtypes import HEADER_DTYPE
from mrcfile.utils import dtype_from_mode

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError

AXES = "xyz"
MAX_SIDE = 8192
REAL_MODES = (0, 1, 2, 6, 12)
GZIP_MAGIC = b"\x1f\x8b"


class CutOffError(InputError):
    """A gzip stream is sound so far, but stops before its end."""


@dataclass(frozen=True)
class MapHeader:
    """The layout of a map. ``shape`` and ``axes`` run over (sections, rows, columns)."""

    shape: tuple[int, ...]
    axes: str
    dtype: np.dtype
    data_offset: int
    pixel_size: float | None  # Å

    @property
    def file_size(self) -> int:
        """The unpacked size, in bytes, that the header implies."""
        return self.data_offset + int(np.prod(self.shape)) * self.dtype.itemsize

    def length(self, axis: str) -> int:
        """The number of voxels along x, y or z."""
        return self.shape[self.axes.index(axis)]


def read_header(path: Path) -> MapHeader:
    """Read and check the header of a map in either byte order."""
    with _opened(path) as stream:
        raw = stream.read(HEADER_DTYPE.itemsize)
    if len(raw) == HEADER_DTYPE.itemsize:
        for byte_order in ("<", ">"):
            fields = np.frombuffer(raw, HEADER_DTYPE.newbyteorder(byte_order))[0]
            shape = tuple(int(fields[name]) for name in ("nz", "ny", "nx"))
            if fields["mode"] in REAL_MODES and all(0 < side <= MAX_SIDE for side in shape):
                return MapHeader(
                    shape,
                    _axes(fields),
                    dtype_from_mode(int(fields["mode"])).newbyteorder(byte_order),
                    HEADER_DTYPE.itemsize + max(0, int(fields["nsymbt"])),
                    _pixel_size(fields),
                )
    raise InputError(f"{path} is not an MRC map of real numbers with sides up to {MAX_SIDE}")


def verify_map(path: Path) -> None:
    """Refuse a map whose gzip checksum fails, or whose size is not what its header implies."""
    expected, size = read_header(path).file_size, 0
    with _opened(path) as stream:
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
    for number, section in enumerate(_sections(path, header)):
        if across == 0:
            if index in (None, number):
                plane += section
        elif index is None:
            plane[number] = section.sum(axis=across - 1, dtype=np.float64)
        else:
            plane[number] = section.take(index, axis=across - 1)
    row_axis, column_axis = (other for other in header.axes if other != axis)
    return plane if row_axis > column_axis else plane.T


def _sections(path: Path, header: MapHeader) -> Iterator[FloatArray]:
    size = header.shape[1] * header.shape[2] * header.dtype.itemsize
    with _opened(path) as stream:
        stream.seek(header.data_offset)
        for number in range(header.shape[0]):
            raw = stream.read(size)
            if len(raw) < size:
                raise InputError(f"{path} is cut off in section {number + 1} of {header.shape[0]}")
            yield np.frombuffer(raw, header.dtype).reshape(header.shape[1:])
        stream.read(1)  # Reaching the end makes gzip compare its checksum.


@contextmanager
def _opened(path: Path) -> Iterator[BufferedIOBase]:
    with path.open("rb") as file:
        if file.peek(2)[:2] != GZIP_MAGIC:
            yield file
            return
        try:
            with gzip.GzipFile(fileobj=file) as stream:
                yield stream
        except EOFError as error:
            raise CutOffError(f"{path} is a gzip file that is cut off") from error
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{path} is a damaged gzip file: {error}") from error


def _axes(fields: np.void) -> str:
    numbers = [int(fields[name]) for name in ("maps", "mapr", "mapc")]
    return "".join(AXES[n - 1] for n in numbers) if sorted(numbers) == [1, 2, 3] else "zyx"


def _pixel_size(fields: np.void) -> float | None:
    cell, steps = float(fields["cella"]["x"]), int(fields["mx"])
    return cell / steps if cell > 0 and steps > 0 else None
