"""Read and write the stage caches. A file appears whole or not at all."""

import csv
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from uvtomo.io.atomic import atomic_path

Row = dict[str, Any]


def save_arrays(path: str, **arrays: Any) -> None:
    """Write named arrays as an npz file."""
    with atomic_path(Path(path)) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def save_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomic_path(Path(path)) as temporary:
        temporary.write_text(text, encoding="utf-8")


def save_json(path: str, content: Mapping[str, Any]) -> None:
    """Write a mapping as readable JSON."""
    save_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def load_json(path: str | Path) -> dict[str, Any]:
    """Read a JSON object."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def save_rows(path: str, rows: Sequence[Row]) -> None:
    """Write a CSV table with every column that some row has, and floats to six digits."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with (
        atomic_path(Path(path)) as temporary,
        temporary.open("w", newline="", encoding="utf-8") as file,
    ):
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)


def load_rows(path: str | Path) -> list[Row]:
    """Read a CSV table, with its cells as text."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.6g}"
    return value
