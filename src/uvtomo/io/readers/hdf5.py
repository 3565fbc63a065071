"""HDF5 files: Data Exchange, NXtomo, MATLAB 7.3, or any named dataset."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from uvtomo.arrays import IntArray, blocks
from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import ScanFile, check_header, choose_arrays, gather
from uvtomo.limits import MAX_VIEWS, check_decoded_size
from uvtomo.mapped import BLOCK_BYTES

EXCHANGE = re.compile(r"exchange(_\d+)?/data")
NXTOMO_KEYS = {"views": 0, "flats": 1, "darks": 2}  # 3 marks an invalid frame.


def read_hdf5(path: Path, dataset: str | None) -> ScanFile:
    """Read the scan that the file's layout points to, or the one named ``dataset``."""
    with path.open("rb") as raw:
        is_matlab = raw.read(6) == b"MATLAB"
    with h5py.File(path, "r", locking=False) as file:
        arrays = dict(_numeric_arrays(file, "", set()))
        if dataset is not None and isinstance(named := file.get(dataset or "/"), h5py.Dataset):
            arrays[dataset.strip("/")] = named
        if is_matlab:  # MATLAB writes column by column, so HDF5 sees every array transposed.
            shapes = {name: array.shape[::-1] for name, array in arrays.items()}
            return choose_arrays(shapes, lambda name: _load(arrays[name]).T, dataset)
        known = [name for name in arrays if EXCHANGE.fullmatch(name) or _image_key(file, name)]
        if dataset is not None:
            known = [name for name in known if name == dataset.strip("/")]
        known = _prefer_detectors(known)
        if len(known) > 1:
            raise InputError(f"it holds several scans; choose with --dataset: {', '.join(known)}")
        if known:
            read = _read_exchange if EXCHANGE.fullmatch(known[0]) else _read_nxtomo
            return replace(read(file, known[0]), oriented=True)
        if dataset is None:  # One array under two names is not a choice.
            arrays = {name: array for array, name in {a: n for n, a in arrays.items()}.items()}
        shapes = {name: array.shape for name, array in arrays.items()}
        return choose_arrays(shapes, lambda name: _load(arrays[name]), dataset)


def _numeric_arrays(group: h5py.Group, prefix: str, seen: set[Any]) -> Iterator[tuple[str, Any]]:
    """Walk the file through its links too, which NeXus uses for the detector's frames."""
    seen.add(group.id)
    for name in group:
        item = group.get(name)
        if item is None and name == "data":
            raise InputError(f"{prefix}{name} links to a file or an object that is missing")
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf" and item.shape:
            if item.attrs.get("MATLAB_class") not in (b"char", "char"):
                yield prefix + name, item
        elif isinstance(item, h5py.Group) and item.id not in seen and not name.startswith("#"):
            yield from _numeric_arrays(item, f"{prefix}{name}/", seen)


def _image_key(file: h5py.File, name: str) -> str | None:
    """Return the path of the NXtomo image key that goes with the array ``name``, if any."""
    group, _, leaf = name.rpartition("/")
    key = f"{group}/image_key"
    return key if leaf == "data" and isinstance(file.get(key), h5py.Dataset) else None


def _prefer_detectors(names: list[str]) -> list[str]:
    """An NXtomo entry shows its frames twice: under its detector, and as its default plot."""
    return [name for name in names if "instrument/" in name] or names


def _read_exchange(file: h5py.File, name: str) -> ScanFile:
    views, flats, darks = (
        _theta_first(file[each], file[name]) if each in file else None
        for each in (name, f"{name}_white", f"{name}_dark")
    )
    assert views is not None
    return ScanFile(views, flats, darks, notes=(f"Read {name} as Data Exchange.",))


def _theta_first(array: h5py.Dataset, data: h5py.Dataset) -> NDArray[Any] | None:
    """Order the axes as theta, y, x, by the ``axes`` attribute of the array or else of the data."""
    if not array.size and array != data:
        return None
    values = _load(array)
    default = data.attrs.get("axes", "") if array.ndim == data.ndim else ""
    labels = np.atleast_1d(array.attrs.get("axes", default))
    text = ":".join(part.decode() if isinstance(part, bytes) else str(part) for part in labels)
    axes = [axis.partition("_")[0] for axis in re.findall(r"\w+", text.lower())]
    if len(axes) != values.ndim:
        return values
    if "axes" not in array.attrs and any(
        side != full
        for axis, side, full in zip(axes, array.shape, data.shape, strict=True)
        if axis != "theta"
    ):
        return values  # Flats that do not follow the data's order keep the default one.
    if len(set(axes)) != len(axes) or not set(axes) <= {"theta", "y", "x"}:
        raise InputError(f"the axes of {array.name} are {text!r}; expected theta, y and x")
    return values.transpose([axes.index(axis) for axis in ("theta", "y", "x") if axis in axes])


def _read_nxtomo(file: h5py.File, name: str) -> ScanFile:
    frames, stored_keys = file[name], file[_image_key(file, name)]
    if stored_keys.size != len(frames) or len(frames) > MAX_VIEWS:
        raise InputError(f"{name} has {len(frames):,} frames and {stored_keys.size:,} image keys")
    keys = np.ravel(stored_keys)
    chosen = {role: np.flatnonzero(keys == key) for role, key in NXTOMO_KEYS.items()}
    if len(chosen["views"]) == 0:
        raise InputError(f"no frame of {name} has the image key 0, which marks a view")
    flats, darks = (
        _load(frames, chosen[role]) if len(chosen[role]) else None for role in ("flats", "darks")
    )
    invalid = len(keys) - sum(map(len, chosen.values()))
    note = f"Read {name} as NXtomo" + (f", without {invalid} invalid frame(s)." if invalid else ".")
    return ScanFile(_load(frames, chosen["views"]), flats, darks, notes=(note,))


def _load(array: h5py.Dataset, frames: IntArray | None = None) -> NDArray[Any]:
    """Read an array, or some ``frames`` of it, a block at a time."""
    check_header(array.shape, array.dtype)
    _check_written(array)
    offset = array.id.get_offset()
    if frames is None and offset is not None and array.nbytes > BLOCK_BYTES:
        check_header(array.shape, array.dtype, Path(array.file.filename).stat().st_size - offset)
        return np.memmap(array.file.filename, array.dtype, "r", offset, array.shape)
    frame_bytes = array.nbytes // len(array)
    together = array.chunks[0] if array.chunks else 1
    step = max(1, BLOCK_BYTES // frame_bytes // together) * together
    step = min(step, max(1, 16 * BLOCK_BYTES // frame_bytes))
    check_decoded_size(math.prod(array.chunks or ()) * array.dtype.itemsize)
    wanted = np.isin(np.arange(len(array)), frames) if frames is not None else None
    parts = (
        array[block] if wanted is None else array[block][wanted[block]]
        for block in blocks(len(array), step)
        if wanted is None or wanted[block].any()
    )
    count = len(array) if frames is None else len(frames)
    return gather(parts, (count, *array.shape[1:]), array.dtype)


def _check_written(array: h5py.Dataset) -> None:
    """Refuse an array with parts that do not exist, which HDF5 would read as its fill value."""
    if array.is_virtual:
        folder = Path(array.file.filename).parent
        sources = {source.file_name for source in array.virtual_sources()}
        missing = sorted(name for name in sources - {"."} if not (folder / name).is_file())
        if missing:
            raise InputError(f"{array.name} takes its frames from {missing[0]}, which is missing")
        whole = bool(sources)
    elif array.chunks:
        sides = zip(array.shape, array.chunks, strict=True)
        whole = array.id.get_num_chunks() >= math.prod(-(-side // chunk) for side, chunk in sides)
    else:
        whole = array.id.get_storage_size() >= array.nbytes
    if not whole:
        raise InputError(
            f"it is incomplete: {array.name} promises the shape {array.shape}, but not all of it "
            "was written"
        )
