"""A folder of projections, one file a view, with flats and darks among or beside them."""

import math
import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.errors import InputError
from uvtomo.io.readers.file_names import (
    SUFFIXES,
    name_role,
    pictures_in,
    sort_by_role,
    split_series,
)
from uvtomo.io.readers.scan_file import FILLERS, ROLES, ScanFile, check_header, listed, words
from uvtomo.io.readers.series import Series, place_series
from uvtomo.mapped import gather

NOT_VIEWS = re.compile(
    r"preview|thumb(nail)?s?|overview|snapshot|screenshot|photo|logo|mask|summary|average|mean"
    r"|copy|backup|rec(on(struction)?)?|slices?|sino(gram)?"
)
FEWEST_VIEWS = 3  # Fewer pictures in a folder are no scan.
USUAL_SERIES = 3  # Views, flats and darks. Names follow a pattern if so many hold most files.
MOST_FILES = 2 / 3

Read = Callable[[Path], ScanFile]
Roles = dict[str | None, list[Path]]


def read_folder(folder: Path, read: Read, taken: Collection[Path] = ()) -> ScanFile:
    """Stack the longest series in natural order (1, 2, 10), without the files ``taken``."""
    home = _views_folder(folder, taken)
    files = sort_by_role([path for path in pictures_in(home) if path.resolve() not in taken])
    if not files[None]:
        raise InputError("it holds no projections: no TIFF, PNG, npy or MRC file that is a view")
    views, *others = _series(files[None], read)
    scan = read_files(views, read)
    for nearby in (_frames_inside(home), _frames_outside(home, views[0], read)):
        for role in ROLES:
            if nearby[role] and not files[role]:
                files[role] = nearby[role]
                place = os.path.relpath(nearby[role][0], home)
                scan = replace(scan, notes=(*scan.notes, f"Took {role} such as {place}."))
    used = {*views, *files["flats"], *files["darks"], *(path for each in others for path in each)}
    strays = [p for p in home.iterdir() if p.is_file() and p not in used]
    if names := sorted(path.name for path in strays if path.resolve() not in taken):
        note = f"Left out files that are not views: {listed(names)}."
        scan = replace(scan, notes=(*scan.notes, note))
    scan = _with_frames(replace(scan, files=tuple(used)), files, read)
    frame = scan.views.shape[-2:]
    return place_series(scan, [Series(_label(s), stack_files(s, read, frame)) for s in others])


def read_files(paths: list[Path], read: Read) -> ScanFile:
    """Stack files of one view each, or read the one stack or sinogram."""
    first = read(paths[0])
    note = f"Read {len(paths)} file(s) in natural order, {paths[0].name} to {paths[-1].name}."
    first = replace(first, notes=(note, *first.notes), files=tuple(paths))
    if len(paths) == 1:
        return first
    stack = stack_files(paths, read)
    if len(stack) != len(paths):
        raise InputError("its files are stacks, not single views; give one file of the folder")
    return replace(first, views=stack, names=tuple(path.name for path in paths), oriented=True)


def add_frames_beside(scan: ScanFile, path: Path, read: Read) -> ScanFile:
    """Give a file the flats and darks beside it, if it is the only scan in its folder."""
    try:
        files = sort_by_role(pictures_in(path.parent))
        for role, paths in _frames_inside(path.parent).items():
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
    return _with_frames(replace(scan, notes=(*scan.notes, note), files=tuple(found)), files, read)


def _label(paths: list[Path]) -> str:
    return " to ".join(dict.fromkeys([paths[0].name, paths[-1].name]))


def _subfolders(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if p.is_dir() and not p.name.startswith("."))


def _views_folder(folder: Path, taken: Collection[Path]) -> Path:
    """Go down into the one subfolder that holds the views, if ``folder`` itself does not."""

    def holds_views(place: Path) -> bool:
        free = [path for path in pictures_in(place) if path.resolve() not in taken]
        named = place == folder  # Files beside the subfolders may be their flats.
        return sum(not (named and name_role(path.stem)) for path in free) >= FEWEST_VIEWS

    if holds_views(folder):
        return folder
    inner = [sub for sub in _subfolders(folder) if not name_role(sub.name) and holds_views(sub)]
    if len(inner) > 1:
        raise InputError(
            f"several of its folders hold pictures ({listed([sub.name for sub in inner])}); give "
            "the one with the views, and any others with --flats and --darks"
        )
    return inner[0] if inner else folder


def _in_named_folders(places: list[Path]) -> Roles:
    return {
        role: [path for p in places if name_role(p.name) == role for path in pictures_in(p)]
        for role in ROLES
    }


def _frames_inside(home: Path) -> Roles:
    return _in_named_folders(_subfolders(home))


def _frames_outside(home: Path, view: Path, read: Read) -> Roles:
    """Find flats and darks in the parent folder, unless their names speak of another sample."""
    here = home.resolve()
    own = {*words(here.name), *words(view.stem)}

    def foreign_words(name: str) -> int:
        return sum(word not in own and not FILLERS.fullmatch(word) for word in words(name))

    try:  # One foreign word is the role itself. A folder may have another, as in open_beam.
        places = [p for p in _subfolders(here.parent) if p != here and foreign_words(p.name) <= 2]
        found = _in_named_folders(places)
        loose = [path for path in pictures_in(here.parent) if foreign_words(path.stem) <= 1]
    except OSError:
        return {role: [] for role in ROLES}
    frame = (_shape(view, read) or ())[-2:]
    for role in ROLES:
        # Frames of another size are another detector's; a damaged one is left to be named.
        fitting = [p for p in found[role] if (_shape(p, read) or frame)[-2:] == frame]
        named = (path for path in loose if name_role(path.stem) == role)
        found[role] = fitting or [p for p in named if (_shape(p, read) or ())[-2:] == frame]
    return found


def _series(paths: list[Path], read: Read) -> list[list[Path]]:
    """List the views' files, and then each other series of frames of their shape."""
    kind = Counter(SUFFIXES[path.suffix.lower()] for path in paths).most_common(1)[0][0]
    paths = [path for path in paths if SUFFIXES[path.suffix.lower()] == kind]
    series = split_series(paths)
    numbered = sum(len(each) for each in series[:USUAL_SERIES] if len(each) > 1)
    if len(series[0]) <= len(paths) / 2 and numbered <= MOST_FILES * len(paths):
        shapes = {path: _shape(path, read) for path in paths}  # So the commonest shape decides.
        commonest = Counter(shapes.values()).most_common(1)[0][0]
        return [[path for path in paths if shapes[path] in (commonest, None)]]
    first = series[0][0]
    shape = read(first).views.shape
    frame, own = (1, *shape)[-2:], set(words(first.stem))
    for each in series[1:]:  # Some programs number every file but the first: a, a_1, a_2.
        bare = re.fullmatch(re.escape(each[0].stem) + r"[\W_]*0*[12]\)?", first.stem)
        if len(each) == 1 and bare and _shape(each[0], read) == shape:
            series.remove(each)
            series[0] = each + series[0]
    return series[:1] + [
        each
        for each in series[1:]
        if not any(map(NOT_VIEWS.fullmatch, set(words(each[0].stem)) - own))
        and (1, *(_shape(each[0], read) or ()))[-2:] == frame
    ]


def _shape(path: Path, read: Read) -> tuple[int, ...] | None:
    try:
        return read(path).views.shape
    except InputError:
        return None


def stack_files(
    paths: list[Path], read: Read, frame: tuple[int, ...] | None = None
) -> NDArray[Any]:
    """Join files of views or, given their shape ``frame``, of any number of flats or darks."""
    first = _as_frames(read(paths[0]).views, frame)
    count, dtype = len(paths) * len(first), first.dtype
    if frame is not None:  # An average may lie beside its frames, as floats.
        kinds = [(len(a), a.dtype) for a in (_as_frames(read(p).views, frame) for p in paths)]
        count, dtype = sum(n for n, _ in kinds), np.result_type(*{kind for _, kind in kinds})
    shape = (count, *first.shape[1:])
    check_header(shape, dtype)
    compared = slice(0 if frame is None else 1, None)

    def frames() -> Iterator[NDArray[Any]]:
        for path in paths:
            array = _as_frames(read(path).views, frame)
            if array.shape[compared] != first.shape[compared] or not np.can_cast(
                array.dtype, dtype
            ):
                raise InputError(
                    f"{path.name} holds {array.dtype} of shape {array.shape}, but {paths[0].name} "
                    f"holds {first.dtype} of shape {first.shape}; move the odd one out"
                )
            yield from array

    return gather(frames(), shape, dtype)


def _as_frames(array: NDArray[Any], frame: tuple[int, ...] | None) -> NDArray[Any]:
    if frame and frame[0] == 1 and array.shape[-1] == frame[1]:
        return array.reshape(-1, *frame)
    array = np.atleast_2d(array)
    return array.reshape(-1, *array.shape[-2:])


def _with_frames(scan: ScanFile, files: Roles, read: Read) -> ScanFile:
    views = scan.views
    frame = views.shape[-2:] if views.ndim > 2 and len(views) > 1 else (1, views.shape[-1])
    flats, darks = (
        stack_files(files[role], read, frame) if files[role] else getattr(scan, role)
        for role in ROLES
    )
    return replace(scan, flats=flats, darks=darks)
