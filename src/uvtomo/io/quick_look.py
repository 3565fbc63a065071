"""Cut a scan down for a quick look: some of its rows, or larger pixels."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo import mapped
from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import ScanFile

NARROWEST = 8  # Binned pixels across a view.


def count_rows(scan: ScanFile) -> int:
    """Give the detector's height."""
    return scan.views.shape[1] if scan.views.ndim == 3 else 1


def named_rows(slices: str, rows: int) -> range:
    """Read ``A:B``, counted as Python does, or the one row ``A``."""
    found = re.fullmatch(r"(-?\d+)?(:)?(-?\d+)?", slices.strip())
    if not found or not (found[2] or (found[1] and not found[3])):
        raise InputError(f"--slices {slices} must be A:B, the rows from A up to but not B")
    start, stop = (int(end) if end else None for end in (found[1], found[3]))
    if not found[2] and start is not None:
        stop = start + 1 or None
    kept = range(rows)[start:stop]
    if not kept:
        raise InputError(f"--slices {slices} holds none of the scan's rows, 0:{rows}")
    return kept


def select_rows(scan: ScanFile, slices: str) -> ScanFile:
    """Keep the detector rows that ``slices`` names."""
    rows = count_rows(scan)
    kept = named_rows(slices, rows)
    if len(kept) == rows:
        return scan

    def cut(frames: Any) -> Any:
        fits = frames is not None and frames.shape[-2:] == scan.views.shape[1:]
        return frames[..., kept.start : kept.stop, :] if fits else frames

    note = f"Kept detector rows {kept[0]} to {kept[-1]} of {rows}; rows below count from there."
    views, flats, darks = map(cut, (scan.views, scan.flats, scan.darks))
    return replace(scan, views=views, flats=flats, darks=darks, notes=(*scan.notes, note))


def binned_shape(shape: tuple[int, ...], factor: int) -> tuple[int, ...]:
    """Return the shape of a scan after ``bin_pixels``."""
    if factor > 1 and shape[-1] // factor < NARROWEST:
        raise InputError(f"--bin {factor} leaves under {NARROWEST} of the {shape[-1]} columns")
    return (shape[0], *(max(side // factor, 1) for side in shape[1:]))


def bin_pixels(scan: ScanFile, factor: int) -> ScanFile:
    """Average blocks of ``factor`` columns and rows. Any left over at the end are dropped."""
    if factor == 1:
        return scan
    view, small = scan.views.shape[1:], binned_shape(scan.views.shape, factor)[1:]

    def binned(frames: Any) -> Any:
        if frames is None or frames.shape[-len(view) :] != view:
            return frames
        frames = frames[None] if frames.ndim == len(view) else frames
        parts = (_block_means(block, small, factor) for block in mapped.view_blocks(frames))
        return mapped.gather(parts, (len(frames), *small), np.float32)

    note = f"Binned the detector by {factor}, to {' × '.join(map(str, small))} pixels."
    views, flats, darks = map(binned, (scan.views, scan.flats, scan.darks))
    return replace(scan, views=views, flats=flats, darks=darks, notes=(*scan.notes, note))


def to_binned(column: float, factor: int) -> float:
    """Give a column of the detector in binned pixels."""
    return (column - (factor - 1) / 2) / factor


def from_binned(column: float, factor: int) -> float:
    """Give a binned column in the detector's own pixels."""
    return column * factor + (factor - 1) / 2


def _block_means(frames: NDArray[Any], small: tuple[int, ...], factor: int) -> NDArray[Any]:
    finite = np.isfinite(frames)
    sums, counts = np.where(finite, frames, 0), finite
    for axis, side in enumerate(small, 1):
        kept = (slice(None),) * axis + (slice(side * factor),)
        starts = np.arange(side) * factor
        sums, counts = (np.add.reduceat(a[kept], starts, axis, np.float64) for a in (sums, counts))
    with np.errstate(invalid="ignore"):
        return sums / counts
