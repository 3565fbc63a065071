"""Open an output folder of any release."""

import csv
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from uvtomo.arrays import BoolArray, FloatArray
from uvtomo.errors import InputError
from uvtomo.io.outputs import FORMAT_VERSION
from uvtomo.io.readers.formats import blaming


@dataclass(frozen=True, eq=False)
class Stored:
    """The image and the report, and each view's angle, use and file."""

    image: FloatArray
    angles_rad: FloatArray
    used: BoolArray
    names: tuple[str, ...] | None
    report: dict[str, Any]


def read_output(folder: Path) -> Stored:
    """Read what ``uvtomo reconstruct`` wrote."""
    with blaming(folder / "report.json"):
        report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        if report["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"its format version, {report['format_version']}, needs a newer uvtomo"
            )
    with blaming(folder / "angles.csv"):
        with (folder / "angles.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = sorted(csv.DictReader(file), key=lambda row: int(row["view"]))
        if len(rows) != report["views"]:
            raise InputError(f"it has {len(rows)} views, but the report has {report['views']}")
        angles_rad = np.radians([float(row["angle_deg"]) for row in rows])
        used = np.array([int(row["used"]) for row in rows], dtype=bool)
        names = tuple(row["file"].removeprefix("'") for row in rows) if "file" in rows[0] else None
    with blaming(folder / "image.tif"):
        return Stored(tifffile.imread(folder / "image.tif"), angles_rad, used, names, report)
