"""Read a list of angles: text, CSV, ``.tlt``, npy, or the ``angles.csv`` that we write."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError
from uvtomo.io.readers import blaming
from uvtomo.io.readers.npy import read_npy
from uvtomo.io.readers.scan_file import words
from uvtomo.io.table import Table, is_number, read_table

RADIANS = {"rad", "rads", "radian", "radians"}
DEGREES = {"deg", "degs", "degree", "degrees"}
ANGLE_WORDS = {"angle", "angles", "theta", "tilt", "rotation", "omega", "phi", *DEGREES, *RADIANS}
NOT_THE_ANGLE = {"std", "sigma", "error", "err", "correction", "index", "number", "id"}
NARROWEST_DEG = 20.0  # Three turns in radians span less, and no useful scan in degrees does.


def read_angles(
    path: Path, shape: tuple[int, ...], unit: str | None = None, names: Sequence[str] | None = None
) -> FloatArray:
    """Return the angle in radians of each view of a scan of this ``shape``.

    ``unit`` is ``"degrees"``, ``"radians"`` or None: degrees, unless a heading says otherwise.
    Rows that name the views' files (``names``), or number the views, may come in any order.
    """
    angles: FloatArray
    with blaming(path):
        if path.suffix.lower() == ".npy":
            angles, heading = np.array(read_npy(path).views, np.float64).squeeze(), ""
        else:
            angles, heading = _from_table(_table(path), names)
        if angles.shape != shape[:1]:
            hint = "; if the views are columns, pass --views columns" * (angles.size == shape[-1])
            raise InputError(f"it has {angles.size} angles, but there are {shape[0]} views{hint}")
        if not np.isfinite(angles).all():
            raise InputError(f"angle number {np.argmin(np.isfinite(angles)) + 1} is missing")
        stated = set(words(heading))
        if unit == "radians" or (unit is None and stated & RADIANS and not stated & DEGREES):
            return angles
        if unit is None and not stated & DEGREES and np.ptp(angles) < NARROWEST_DEG:
            raise InputError(
                f"its angles run only from {angles.min():.4g} to {angles.max():.4g}, which looks "
                "like radians; pass --angle-unit radians, or --angle-unit degrees to insist"
            )
        return np.radians(angles)


def _table(path: Path) -> Table:
    """Read the table, telling ``12,5`` with a decimal comma from an index and an angle."""
    table = read_table(path)
    cells = table.column(0)
    if len(table.rows[0]) > 1 or not all(cell.count(",") == 1 for cell in cells):
        return table
    try:
        pairs = read_table(path, ",")
    except InputError:
        return table
    if len(pairs.rows[0]) != 2 or len(set(pairs.column(1))) == 1:
        return table
    if pairs.header is not None and all(pairs.header):
        unit_only = set(words(pairs.header[1])) <= {"in", *DEGREES, *RADIANS}
        if not (unit_only and set(words(pairs.header[0])) & ANGLE_WORDS):
            return pairs
    elif table.header is None and _counts(pairs.numbers(slice(0, 1))[:, 0], in_order=True):
        raise InputError(
            f"{cells[-1]!r} could be an index and an angle, or one angle with a decimal comma; "
            "add a header line such as view,angle_deg or angle_deg"
        )
    return table


def _from_table(table: Table, names: Sequence[str] | None) -> tuple[FloatArray, str]:
    """Return the angles in the order of the views, and the heading of their column."""
    if len(table.rows) == 1:
        return table.numbers(slice(None))[0], ""
    headings = table.header or [""] * len(table.rows[0])
    middle = table.rows[len(table.rows) // 2]
    numeric = [index for index, cell in enumerate(middle) if is_number(cell) or not cell]
    named = [
        index
        for index in numeric
        if (found := set(words(headings[index]))) & ANGLE_WORDS and not found & NOT_THE_ANGLE
    ]
    in_degrees = [index for index in named if not set(words(headings[index])) & RADIANS]
    choices = in_degrees or named or numeric
    if len(choices) == 2 and _counts(_column(table, choices[0]), in_order=True):
        choices = choices[1:]
    if len(choices) != 1:
        raise InputError(
            f"it has {len(choices)} columns that could be the angles; keep one, or head only that "
            "one angle_deg"
        )
    return _column(table, choices[0])[_view_order(table, headings, names)], headings[choices[0]]


def _view_order(table: Table, headings: list[str], names: Sequence[str] | None) -> np.ndarray:
    """Find each view's row from a column of file names or of view numbers, if there is one."""
    for index in range(len(headings) if names else 0):
        rows = {cell: row for row, cell in enumerate(table.column(index))}
        if names and len(table.rows) == len(names) and rows.keys() == set(names):
            return np.array([rows[name] for name in names])
    for index, heading in enumerate(headings):
        if heading.lower() == "view" and all(map(is_number, table.column(index))):
            numbers = _column(table, index)
            if _counts(numbers, in_order=False):
                return np.argsort(numbers)
    return np.arange(len(table.rows))


def _column(table: Table, index: int) -> FloatArray:
    return table.numbers(slice(index, index + 1))[:, 0]


def _counts(values: FloatArray, in_order: bool) -> bool:
    """Say whether values number the rows, from 0 or from 1."""
    values = values if in_order else np.sort(values)
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))
