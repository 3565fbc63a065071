"""Read a user's scan. Each format has a module; this one picks it and names the file in errors."""

import errno
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from uvtomo.errors import InputError
from uvtomo.io.readers import folder
from uvtomo.io.readers.layout import arrange
from uvtomo.io.readers.scan_file import ScanFile

# Format: (module, function, suffixes, first bytes). Modules load on demand.
FORMATS: dict[str, tuple[str, str, tuple[str, ...], tuple[bytes, ...]]] = {
    "npy": ("npy", "read_npy", (".npy",), (b"\x93NUMPY",)),
    "npz": ("npy", "read_npz", (".npz",), ()),
    "TIFF": ("pictures", "read_tiff", (".tif", ".tiff"), (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    "PNG": ("pictures", "read_png", (".png",), (b"\x89PNG",)),
    "MRC": ("mrc", "read_mrc", (".mrc", ".mrcs", ".st", ".ali", ".map"), ()),
    "HDF5": (
        "hdf5",
        "read_hdf5",
        (".h5", ".hdf5", ".hdf", ".nx", ".nxs"),
        (b"\x89HDF", b"MATLAB 7.3"),
    ),
    "MATLAB": ("matlab", "read_matlab", (".mat",), (b"MATLAB 5.0",)),
    "text": ("text", "read_text", (".csv", ".tsv", ".txt", ".dat"), ()),
}
NAMED_ARRAYS = ("npz", "HDF5", "MATLAB")


def read_scan(path: Path, *, dataset: str | None = None, views: str | None = None) -> ScanFile:
    """Read a file or a folder as ``(views, width)`` or ``(views, rows, width)``.

    ``dataset`` names an array in an npz, HDF5 or MATLAB file. ``views`` is ``"rows"``,
    ``"columns"`` or None (rows, unless the data say otherwise).
    """
    with blaming(path):
        kind = "folder" if path.is_dir() else _format_of(path)
        if dataset is not None and kind not in NAMED_ARRAYS:
            raise InputError(f"--dataset applies only to these formats: {', '.join(NAMED_ARRAYS)}")
        if kind == "folder":
            scan = folder.read_folder(path, _read_member)
        else:
            scan = _reader(kind)(path, dataset) if kind in NAMED_ARRAYS else _reader(kind)(path)
        if kind == "TIFF":
            scan = folder.add_frames_beside(scan, path, _read_member)
        return arrange(scan, views)


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Turn any failure to read into an ``InputError`` that names ``path``."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except MemoryError as error:
        raise InputError(f"{path}: it needs more memory than there is") from error
    except Exception as error:  # On damaged files, decoders raise a dozen unrelated types.
        code = getattr(error, "errno", None)
        if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise OSError(code, f"no room to unpack {path}; set TMPDIR to a larger disk") from error
        if code in (errno.ENOENT, errno.EACCES, errno.ENOTDIR, errno.ENOMEM):
            raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from error
        raise InputError(f"{path}: it is cut off or damaged ({error})") from error


def _format_of(path: Path) -> str:
    """Trust a file's first bytes over its name."""
    if path.stat().st_size == 0:
        raise InputError("the file is empty")
    with path.open("rb") as file:
        start = file.read(16)
    by_content = [kind for kind, (*_, starts) in FORMATS.items() if start.startswith(starts)]
    by_name = [kind for kind, (*_, ends, _) in FORMATS.items() if path.suffix.lower() in ends]
    if not (by_content or by_name):
        known = " ".join(suffix for *_, suffixes, _ in FORMATS.values() for suffix in suffixes)
        raise InputError(f"its format is not known; these are read: {known}, or a folder")
    return (by_content or by_name)[0]


def _reader(kind: str) -> Callable[..., ScanFile]:
    module, function, *_ = FORMATS[kind]
    return getattr(import_module(f"{__name__}.{module}"), function)


def _read_member(path: Path) -> NDArray[Any]:
    with blaming(path.name):
        return _reader(_format_of(path))(path).views
