"""Read the angles of a scan: from a table, an mdoc or npy file, or the scan's own file."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError
from uvtomo.io.angle_order import best_order
from uvtomo.io.angle_tables import read_angle_table
from uvtomo.io.angle_units import DEGREE, names_angles, stated_unit
from uvtomo.io.readers import formats
from uvtomo.io.readers.file_names import number_orders
from uvtomo.io.readers.named import Arrays, is_matrix
from uvtomo.io.readers.scan_file import ScanFile
from uvtomo.io.table import text_lines

NARROWEST_DEG = 20.0  # Three turns in radians span less, and no useful scan in degrees does.
AUTODOCS = (".mdoc", ".idoc")


def read_scan_angles(path: Path, scan: ScanFile, unit: str | None) -> tuple[FloatArray, list[str]]:
    """Return each view's angle in radians, and a note if the list had another order."""
    angles_rad = read_angles(path, scan.views.shape, unit, scan.names)
    orders = {
        f"the order of {name}": np.argsort(order)
        for name, order in number_orders(scan.names or ()).items()
    }
    if path.suffix.lower() in AUTODOCS:  # It keeps the order of recording if the stack is sorted.
        orders["the order of rising tilt"] = np.argsort(angles_rad, kind="stable")
    best = best_order(scan.views, angles_rad, orders)
    if best is None:
        return angles_rad, []
    return angles_rad[orders[best]], [f"Matched the angles to the views in {best}: only that fits."]


def read_angles(
    path: Path, shape: tuple[int, ...], unit: str | None = None, names: Sequence[str] | None = None
) -> FloatArray:
    """Return the angle in radians of each view of a scan of this ``shape``.

    ``path`` may be ``FILE:NAME``, for one array of a file. ``unit`` is ``"degrees"``,
    ``"radians"`` or None: degrees, unless the file says otherwise. Rows that name the views'
    files (``names``), or number the views, may come in any order.
    """
    path, dataset = formats.split_dataset(path)
    angles: FloatArray
    size, skipped = None, ""
    with formats.blaming(path):
        kind = formats.format_of(path)
        if kind in formats.NAMED_ARRAYS:
            with formats.open_arrays(path, kind) as arrays:
                angles, size = _from_arrays(arrays, dataset, shape[0])
        elif dataset is not None:
            raise InputError(f"it has no named arrays, so :{dataset} does not apply")
        elif kind == "npy":
            angles = np.array(formats.read_file(path).views, np.float64).squeeze()
        elif path.suffix.lower() in AUTODOCS:
            angles, size = _from_autodoc(path, names), DEGREE
        elif kind in (None, "text"):
            angles, size, skipped = read_angle_table(path, names)
        else:
            raise InputError(f"angles are not read from {kind} files; give a list of them")
        if angles.shape != shape[:1]:
            hint = skipped * (angles.size == shape[0] - 1) or _axes_hint(angles.size, shape)
            raise InputError(f"it has {angles.size} angles, but there are {shape[0]} views{hint}")
        if not np.isfinite(angles).all():
            raise InputError(f"angle number {np.argmin(np.isfinite(angles)) + 1} is missing")
        size = stated_unit(unit) if unit else size
        if size is None and np.ptp(angles) < NARROWEST_DEG:
            raise InputError(
                f"its angles run only from {angles.min():.4g} to {angles.max():.4g}, which looks "
                "like radians; pass --angle-unit radians, or --angle-unit degrees to insist"
            )
        return angles * (size or DEGREE)


def _axes_hint(count: int, shape: tuple[int, ...]) -> str:
    if count == shape[-1]:
        return "; if the views are columns, pass --views columns"
    return "; if the pages are sinograms, pass --axes rows,views,columns" * (count == shape[1])


def _from_arrays(
    arrays: Arrays, dataset: str | None, count: int
) -> tuple[FloatArray, float | None]:
    """Return the vector that is named, or the one that is called angles, and its unit."""

    def read(name: str) -> FloatArray:
        return arrays.of_views(name, np.array(arrays.load(name), np.float64).ravel())

    def label(name: str) -> str:
        group, _, leaf = name.rpartition("/")  # NeXus calls a motor's readings its value.
        return f"{group.rpartition('/')[2]} {leaf}" if leaf in ("value", "data") else leaf

    if dataset is not None:
        names = [arrays.find(dataset)]
    else:
        vectors = [
            n
            for n, shape in arrays.shapes.items()
            if not is_matrix(shape) and max(shape, default=1) > 1
        ]
        names = [name for name in vectors if names_angles(label(name))]
        names = [name for name in names if len(read(name)) == count] or names
        names = [name for name in names if label(name) == "rotation_angle"] or names  # NXtomo
        names = [name for name in names if name.startswith("exchange")] or names
        names = names or [name for name in vectors if len(arrays.shapes) == 1]
        if not names:
            raise InputError(
                f"none of its arrays is named for angles; give one as FILE:NAME: "
                f"{arrays.listing(vectors)}"
            )
    units = (stated_unit(arrays.unit(name)) or stated_unit(label(name)) for name in names)
    readings = list(zip(map(read, names), units, strict=True))
    readings.sort(key=lambda reading: reading[1] is None)
    first, size = readings[0]
    for other, other_size in readings[1:]:  # One list under two names, or in two units.
        scale = (other_size or size or DEGREE) / (size or DEGREE)
        if other.shape != first.shape or not np.allclose(other * scale, first, equal_nan=True):
            raise InputError(
                f"it holds several lists of angles; give one as FILE:NAME: {arrays.listing(names)}"
            )
    return first, size


def _from_autodoc(path: Path, names: Sequence[str] | None) -> FloatArray:
    """Read SerialEM's ``TiltAngle`` of each ``[ZValue = n]`` or ``[Image = file]`` section."""
    tilts: dict[str, float] = {}
    section = None
    for number, line in enumerate(text_lines(path), 1):
        key, _, value = (part.strip(' \t[]"') for part in line.partition("="))
        if line.lstrip().startswith("["):
            section = value if key in ("ZValue", "Image") else None
            if section is not None:
                tilts[section] = np.nan
        elif key == "TiltAngle" and section is not None:
            try:
                tilts[section] = float(value)
            except ValueError:
                raise InputError(f"line {number} holds {value!r} where a tilt should be") from None
    if not tilts:
        raise InputError("it has no [ZValue] or [Image] section")
    order = list(tilts)
    if names and set(names) <= tilts.keys():
        order = list(names)
    elif all(re.fullmatch(r"\d+", key) for key in order):
        order.sort(key=int)
    return np.array([tilts[key] for key in order])
