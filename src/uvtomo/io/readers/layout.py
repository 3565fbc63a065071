"""Put the views along the first axis, and notice when they seem to lie along another."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo import mapped
from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import ScanFile
from uvtomo.limits import check_sinogram_shape

STEADIER = 3.0  # How much steadier the totals must be along another axis to raise a doubt.


def arrange(scan: ScanFile, views: str | None) -> ScanFile:
    """Return the scan as ``(views, width)`` or ``(views, rows, width)``.

    ``views`` is ``"rows"`` (first axis), ``"columns"`` (last axis), or None for rows unless the
    data say otherwise, in which case the user is asked.
    """
    data = scan.views.squeeze()
    if data.ndim < 2:
        raise InputError(
            f"it holds an array of shape {scan.views.shape}, which is one view at most; a "
            "sinogram has a row for each view"
        )
    flats, darks = scan.flats, scan.darks
    if views == "columns":
        if scan.oriented:
            raise InputError("its layout already says where the views are; drop --views columns")
        data = np.moveaxis(data, -1, 0)
        flats, darks = (
            np.moveaxis(frames, -1, 0)
            if frames is not None and frames.ndim == data.ndim
            else frames
            for frames in (flats, darks)
        )
    elif views is None and data.ndim == 2 and not scan.oriented:
        _check_sinogram(data)
    check_sinogram_shape(data.shape)
    if views is None and data.ndim == 3 and flats is None:
        _check_stack(data, scan.oriented)
    if data.ndim == 2:
        flats, darks = (f if f is None else np.atleast_1d(f.squeeze()) for f in (flats, darks))
    return replace(scan, views=data, flats=flats, darks=darks)


def _check_sinogram(data: NDArray[Any]) -> None:
    sample = _sample(data, 512)
    shuffled_columns = _continuity(sample) > 0.5 and _continuity(sample.T) < 0.1
    if shuffled_columns or _is_profile(sample.mean(axis=1), sample.mean(axis=0)):
        raise InputError(
            f"its {data.shape[1]} columns look like views, and its {data.shape[0]} rows do not; "
            "pass --views columns, or --views rows to insist"
        )


def _continuity(sample: NDArray[np.float64]) -> float:
    """Say how much more alike adjacent rows are than distant ones: 0 if shuffled, 1 if smooth."""
    if len(sample) < 16:
        return np.nan
    near = np.abs(np.diff(sample, axis=0)).mean()
    far = np.abs(sample - np.roll(sample, len(sample) // 3, axis=0)).mean()
    return float(1 - near / far) if far > 0 else np.nan


def _check_stack(data: NDArray[Any], oriented: bool) -> None:
    sample = _sample(data, 96)
    insist = "or pass --views rows to insist on (views, rows, width)"
    first, middle, last = (sample.mean(axis=axes) for axes in [(1, 2), (0, 2), (0, 1)])
    if not oriented and _is_profile(first, last):
        raise InputError(
            f"the views seem to lie along its last axis; pass --views columns, {insist}"
        )
    if min(sample.shape) < 16:
        return
    if (
        not oriented
        and _is_profile(first, middle)
        and _unsteadiness(sample, 1, 2) * STEADIER < (_unsteadiness(sample, 0, 2))
    ):
        raise InputError(
            f"its pages seem to be sinograms, not views; swap its first two axes, {insist}"
        )
    if _unsteadiness(sample, 0, 1) * 2 * STEADIER < _unsteadiness(sample, 0, 2):
        raise InputError(
            f"the rotation axis seems to lie along the rows of the views; transpose each, {insist}"
        )


def _sample(data: NDArray[Any], most: int) -> NDArray[np.float64]:
    cut = tuple(slice(None, None, -(-side // most)) for side in data.shape)
    sample = mapped.load(data[cut]).astype(np.float64)
    finite = np.isfinite(sample)
    if not finite.any():
        return np.zeros(sample.shape)
    low, middle, high = np.quantile(sample[finite], [0.001, 0.5, 0.999])
    return np.where(finite, sample.clip(low, high), middle) / (max(-low, high) or 1)


def _is_profile(totals: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    """Say whether ``totals`` trace the outline of an object, while the ``others`` stay level."""
    if min(len(totals), len(others)) < 8:
        return False
    outline = np.subtract(*np.quantile(totals, [0.95, 0.05]))
    level = np.subtract(*np.quantile(others, [0.85, 0.15]))
    steps = np.abs(np.diff(totals)).mean()
    # Flux that drifts through a scan also gives a smooth curve, but one that does not come back.
    returns = abs(totals[0] - totals[-1]) < 0.8 * outline
    return bool(outline > max(STEADIER * level, 5 * steps, 1e-6) and returns)


def _unsteadiness(sample: NDArray[np.float64], views_axis: int, width_axis: int) -> float:
    """Measure how much the total of a detector row changes among views, under a guess of axes."""
    return float(sample.mean(axis=width_axis, keepdims=True).std(axis=views_axis).mean())
