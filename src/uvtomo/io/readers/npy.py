"""NumPy's npy and npz files. Nothing is unpickled."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from uvtomo.io.readers.named import Arrays
from uvtomo.io.readers.scan_file import DEFLATE_RATIO, ScanFile, check_header
from uvtomo.mapped import BLOCK_BYTES, gather


def read_npy(path: Path) -> ScanFile:
    """Map the array; nothing is read until it is used."""
    with path.open("rb") as file:
        shape, fortran, dtype = _header(file)
        start = file.tell()
    check_header(shape, dtype, path.stat().st_size - start)
    order: Literal["F", "C"] = "F" if fortran else "C"
    return ScanFile(np.memmap(path, dtype, "r", start, shape, order))


@contextmanager
def open_npz(path: Path) -> Iterator[Arrays]:
    """List the arrays of the archive."""
    with zipfile.ZipFile(path) as archive:
        shapes = {}
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    shapes[member.removesuffix(".npy")] = _header(file)[0]
        most = path.stat().st_size * DEFLATE_RATIO
        yield Arrays(shapes, lambda name: _member(archive, f"{name}.npy", most))


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> NDArray[Any]:
    with archive.open(name) as file:
        shape, fortran, dtype = _header(file)
        size = check_header(shape, dtype, min(most_bytes, archive.getinfo(name).file_size))
        parts = (
            np.frombuffer(file.read(min(BLOCK_BYTES, size - start)), dtype)
            for start in range(0, size, BLOCK_BYTES)
        )
        return gather(parts, shape[::-1], dtype).T if fortran else gather(parts, shape, dtype)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    major, _ = npy.read_magic(file)
    return npy.read_array_header_1_0(file) if major == 1 else npy.read_array_header_2_0(file)
