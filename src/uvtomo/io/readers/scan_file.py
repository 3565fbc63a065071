"""What every reader returns, and the checks and choices that they share."""

import math
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from uvtomo.errors import InputError
from uvtomo.limits import check_stored_shape

IN_MEMORY_BYTES = 2**25
DEFLATE_RATIO = 1040  # No deflate stream expands by more.
FILLERS = re.compile(r"data|raw|mean|avg|current|(field|frame|image|img)s?|before|after")
ROLES = {
    "flats": re.compile(r"(flat|white|bright)(s|fields?)?|openbeam|refhst"),
    "darks": re.compile(r"dark(s|fields?|end|hst)?"),
}


@dataclass(frozen=True)
class ScanFile:
    """A file's arrays, as stored. Large ones are memory-mapped."""

    views: NDArray[Any]
    flats: NDArray[Any] | None = None
    darks: NDArray[Any] | None = None
    names: tuple[str, ...] | None = None  # Of each view's file.
    notes: tuple[str, ...] = ()  # What the reader chose or left out, as sentences.
    oriented: bool = False  # The format itself says that the first axis holds the views.


def check_header(shape: tuple[int, ...], dtype: DTypeLike, most_bytes: float = math.inf) -> int:
    """Return the bytes that a header promises, if they are allowed and the file can hold them."""
    kind = np.dtype(dtype)
    if kind.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    if kind.kind not in "biuf":
        raise InputError(f"it must hold real numbers, not values of type {kind}")
    if min(shape, default=1) <= 0:
        raise InputError(f"the data are empty: their shape is {shape}")
    check_stored_shape(shape)
    size = math.prod(shape) * kind.itemsize
    if size > most_bytes:
        raise InputError(
            f"it is cut off or damaged: its header promises {size:,} bytes of shape {shape}, "
            "which is more than the file holds"
        )
    return size


def gather(parts: Iterable[Any], shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Join arrays end to end into ``shape``: in memory if small, else in a temporary file."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    with tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES) as file:
        for part in parts:
            file.write(np.ascontiguousarray(part, dtype).reshape(-1).view(np.uint8).data)
        if file.tell() != size:
            raise InputError(f"it is cut off or damaged: {file.tell():,} bytes, not {size:,}")
        file.seek(0)
        if size > IN_MEMORY_BYTES:
            return np.memmap(file, dtype, "r", shape=shape)
        return np.frombuffer(file.read(), dtype).reshape(shape)


def words(name: str) -> list[str]:
    """Split a name into lower-case words: ``"FlatField_01"`` gives flat and field."""
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def role_of(name_words: Iterable[str]) -> str | None:
    """Say whether a name means ``"flats"``, ``"darks"`` or neither."""
    found = list(name_words)
    return next(
        (role for role in ("darks", "flats") if any(map(ROLES[role].fullmatch, found))), None
    )


def is_matrix(shape: tuple[int, ...]) -> bool:
    """Say whether an array extends along at least two axes."""
    return sum(side > 1 for side in shape) >= 2


def _array_role(name: str) -> str | None:
    """Take ``data_white`` for flats, but not ``white_noise``."""
    own = [word for word in words(name.rpartition("/")[2]) if not FILLERS.fullmatch(word)]
    return role_of(own) if len(own) == 1 else None


def choose_arrays(
    shapes: Mapping[str, tuple[int, ...]],
    load: Callable[[str], NDArray[Any]],
    dataset: str | None,
) -> ScanFile:
    """Pick the scan among a file's named arrays, with any flats and darks named as such."""
    roles = {name: _array_role(name) for name in shapes}
    listing = ", ".join(f"{name} {shape}" for name, shape in list(shapes.items())[:20]) or "none"
    if dataset is None:
        matrices = [name for name, shape in shapes.items() if is_matrix(shape)]
        matrices = [name for name in matrices if not roles[name]] or matrices
        if not matrices:
            raise InputError(f"it holds no matrix of numbers; its arrays are: {listing}")
        if len(matrices) > 1:
            raise InputError(f"it holds several arrays; choose one with --dataset: {listing}")
        chosen = matrices[0]
    else:
        chosen = dataset.strip("/")
        if chosen not in shapes:
            raise InputError(f"--dataset {dataset} is not among its arrays: {listing}")
    beside = [
        name
        for name in shapes
        if name != chosen
        and name.rpartition("/")[0] == chosen.rpartition("/")[0]
        and {side for side in shapes[name] if side > 1} & set(shapes[chosen])
    ]
    frames = {}
    for role in ROLES:
        names = [name for name in beside if roles[name] == role]
        if len(names) > 1:
            raise InputError(f"it holds several sets of {role} ({', '.join(names)}); keep one")
        if names:
            frames[role] = load(names[0])
    notes = (f"Read the array {chosen}.",)
    return ScanFile(load(chosen), frames.get("flats"), frames.get("darks"), notes=notes)
