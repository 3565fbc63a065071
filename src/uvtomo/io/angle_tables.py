"""Find the angles in a table: text, CSV, ``.tlt``, or the ``angles.csv`` that we write."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uvtomo.arrays import FloatArray
from uvtomo.errors import InputError
from uvtomo.io.angle_units import DEGREE, names_angles, stated_unit
from uvtomo.io.readers.scan_file import words
from uvtomo.io.table import Table, is_number, read_table


def read_angle_table(
    path: Path, names: Sequence[str] | None
) -> tuple[FloatArray, float | None, str]:
    """Return the angles in the views' order, their unit in radians if it is stated, and a clause
    on the lines next to them that were taken for no angle.
    """
    table = _table(path)
    angles, heading = _from_table(table, names)
    above = [text for line, text in table.skipped if line < table.lines[0]]
    # A title gives the unit of the list, but a number with a unit is some other quantity.
    titles = [
        text
        for text in reversed(above)
        if (names_angles(text) and not re.search(r"\d\s*[mµμu]?(rad|deg)", text, re.I))
        and (table.header is None or len(table.rows[0]) == 1 or text != above[-1])
    ]
    size = next(filter(None, map(stated_unit, [heading, *titles])), None)
    beside = (table.lines[0] - 1, table.lines[-1] + 1)
    skipped = "".join(
        f"; line {line} holds {text[:40]!r}, which is no angle"
        for line, text in table.skipped
        if line in beside
    )
    return angles, size, skipped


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
        unit_only = all(word == "in" or stated_unit(word) for word in words(pairs.header[1]))
        if not (unit_only and names_angles(pairs.header[0])):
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
    named = [index for index in numeric if names_angles(headings[index])]
    in_degrees = [index for index in named if stated_unit(headings[index]) in (None, DEGREE)]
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
