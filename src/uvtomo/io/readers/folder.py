"""A folder of projections, one file a view, with flats and darks among or beside them."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import ROLES, ScanFile, check_header, gather, role_of, words

SUFFIXES = {".tif": "TIFF", ".tiff": "TIFF", ".png": "PNG", ".npy": "npy", ".mrc": "MRC"}
SHORT_NAMES = {  # As beamlines abbreviate them. Those that spell hexadecimal need a separator.
    "flats": re.compile(r"(.*[\W_])?(ob|io|i0|ref)[\W_\d]*|(.*[\W_])?ff([\W_]+\d*)?"),
    "darks": re.compile(r"(.*[\W_])?di[\W_\d]*|(.*[\W_])?d[cf]([\W_]+\d*)?"),
}
NOT_VIEWS = re.compile(
    r"preview|thumb(nail)?s?|overview|snapshot|screenshot|photo|logo|mask|summary|average|mean"
    r"|copy|backup|rec(on(struction)?)?|slices?|sino(gram)?"
)

Read = Callable[[Path], NDArray[Any]]


def read_folder(folder: Path, read: Read) -> ScanFile:
    """Stack the views in natural order (1, 2, 10). ``read`` gives the array of one file."""
    home = _views_folder(folder)
    files = _sort_by_role(_pictures(home))
    for role, paths in _frame_folders(home, siblings=True).items():
        files[role] = files[role] or paths
    if not files[None]:
        raise InputError("it holds no projections: no TIFF, PNG, npy or MRC file that is a view")
    views = _drop_strays(files[None], read)
    used = {*views, *files["flats"], *files["darks"]}
    strays = sorted(path.name for path in home.iterdir() if path.is_file() and path not in used)
    notes = [f"Read {len(views)} file(s) in natural order, {views[0].name} to {views[-1].name}."]
    if strays:
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        notes.append(f"Left out files that are not views: {', '.join(strays[:5])}{more}.")
    if len(views) == 1:  # One stack, or one sinogram.
        return _with_frames(ScanFile(read(views[0]), notes=tuple(notes)), files, read)
    stack = _stack(views, read)
    if len(stack) != len(views):
        raise InputError("its files are stacks, not single views; give one file of the folder")
    names = tuple(path.name for path in views)
    return _with_frames(
        ScanFile(stack, names=names, notes=tuple(notes), oriented=True), files, read
    )


def add_frames_beside(scan: ScanFile, path: Path, read: Read) -> ScanFile:
    """Give a file the flats and darks beside it, if it is the only scan in its folder."""
    try:
        files = _sort_by_role(_pictures(path.parent))
        for role, paths in _frame_folders(path.parent, siblings=False).items():
            files[role] = files[role] or paths
    except OSError:  # A folder may let us read a file but not list it.
        return scan
    if files[None] != [path]:
        return scan
    views = scan.views.squeeze()
    for role in ROLES:  # A neighbour of the scan's own shape is another scan, whatever its name.
        shapes = {each: _shape(each, read) or () for each in files[role]}
        files[role] = [
            each
            for each, shape in shapes.items()
            if shape[-1:] == views.shape[-1:] and math.prod(shape) != views.size
        ]
    found = files["flats"] + files["darks"]
    if not found:
        return scan
    note = f"Took flats and darks from the files beside it, such as {found[0].name}."
    return _with_frames(replace(scan, notes=(*scan.notes, note)), files, read)


def natural_key(path: Path) -> tuple[list[Any], str]:
    """Order names as people do, with each run of digits as one number."""
    parts = re.split(r"([0-9]+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def _pictures(folder: Path) -> list[Path]:
    paths = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    return sorted((p for p in paths if not p.name.startswith(".") and p.is_file()), key=natural_key)


def _role(name: str, ignored: frozenset[str] = frozenset()) -> str | None:
    short = (role for role, pattern in SHORT_NAMES.items() if pattern.fullmatch(name.lower()))
    return role_of(word for word in words(name) if word not in ignored) or next(short, None)


def _series(path: Path) -> str:
    """Name the numbered series that a file belongs to."""
    return re.sub(r"\d+", "#", path.stem.casefold()) + SUFFIXES[path.suffix.lower()]


def _sort_by_role(paths: list[Path]) -> dict[str | None, list[Path]]:
    """Split files into flats, darks and (under None) the rest."""
    roles = {path: _role(path.stem) for path in paths}
    sizes: Counter[str] = Counter()
    for path in paths:
        sizes[_series(path) if roles[path] else ""] += path.stat().st_size
    for largest, size in sizes.most_common(1):
        if size > 3 * sizes[""]:  # The word is the sample's own name, as in white_oak_001.tif.
            own = frozenset(words(largest))
            roles = {p: None if _series(p) == largest else _role(p.stem, own) for p in paths}
    return {role: [path for path in paths if roles[path] == role] for role in (None, *ROLES)}


def _subfolders(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_dir() and not p.name.startswith("."))


def _views_folder(folder: Path) -> Path:
    """Go down into the one subfolder that holds the views, if ``folder`` itself does not."""
    own = [path for path in _pictures(folder) if not _role(path.stem)]
    inner = [sub for sub in _subfolders(folder) if not _role(sub.name) and len(_pictures(sub)) > 2]
    if len(own) > 2 or not inner:
        return folder
    if len(inner) > 1:
        names = ", ".join(sub.name for sub in inner)
        raise InputError(f"several of its folders hold pictures ({names}); give one of them")
    return inner[0]


def _frame_folders(home: Path, siblings: bool) -> dict[str, list[Path]]:
    """Find folders named for flats or darks: inside ``home``, or else next to it."""
    places = _subfolders(home)
    if siblings and not any(_role(place.name) for place in places):
        here = home.resolve()
        nearby = [place for place in _subfolders(here.parent) if place != here]
        places = [place for place in nearby if len(words(place.name)) <= 2]
    return {
        role: [path for place in places if _role(place.name) == role for path in _pictures(place)]
        for role in ROLES
    }


def _drop_strays(paths: list[Path], read: Read) -> list[Path]:
    """Keep the longest series, and any other file that could be one of its views."""
    kind = Counter(SUFFIXES[path.suffix.lower()] for path in paths).most_common(1)[0][0]
    paths = [path for path in paths if SUFFIXES[path.suffix.lower()] == kind]
    longest, length = Counter(map(_series, paths)).most_common(1)[0]
    if length > len(paths) / 2:
        sure = [path for path in paths if _series(path) == longest]
    else:  # Names follow no pattern, so the commonest shape has to decide.
        shapes = {path: _shape(path, read) for path in paths}
        commonest = Counter(shapes.values()).most_common(1)[0][0]
        sure = [path for path in paths if shapes[path] in (commonest, None)]
    shape, certain = read(sure[0]).shape, set(sure)
    own = set(words(sure[0].stem))
    return [
        path
        for path in paths
        if path in certain
        or (
            not any(map(NOT_VIEWS.fullmatch, set(words(path.stem)) - own))
            and _shape(path, read) == shape
        )
    ]


def _shape(path: Path, read: Read) -> tuple[int, ...] | None:
    try:
        return read(path).shape
    except InputError:
        return None


def _stack(paths: list[Path], read: Read, frame: tuple[int, ...] | None = None) -> NDArray[Any]:
    """Join the frames of files, each of which holds one or more of the shape ``frame``."""
    first = _as_frames(read(paths[0]), frame)
    shape = (len(paths) * len(first), *first.shape[1:])
    check_header(shape, first.dtype)

    def frames() -> Iterator[NDArray[Any]]:
        for path in paths:
            array = _as_frames(read(path), frame)
            if array.shape != first.shape or not np.can_cast(array.dtype, first.dtype):
                raise InputError(
                    f"{path.name} holds {array.dtype} of shape {array.shape}, but {paths[0].name} "
                    f"holds {first.dtype} of shape {first.shape}; move the odd one out"
                )
            yield from array

    return gather(frames(), shape, first.dtype)


def _as_frames(array: NDArray[Any], frame: tuple[int, ...] | None) -> NDArray[Any]:
    if frame is not None and frame[0] == 1 and array.shape[-1] == frame[1]:
        return array.reshape(-1, *frame)
    array = np.atleast_2d(array)
    return array.reshape(-1, *array.shape[-2:])


def _with_frames(scan: ScanFile, files: dict[str | None, list[Path]], read: Read) -> ScanFile:
    views = scan.views
    frame = views.shape[-2:] if views.ndim > 2 and len(views) > 1 else (1, views.shape[-1])
    flats, darks = (_stack(files[role], read, frame) if files[role] else None for role in ROLES)
    return replace(scan, flats=flats, darks=darks)
