"""The work behind ``uvtomo reconstruct``: read, prepare, estimate, write."""

import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from uvtomo.api import reconstruct, reconstruct_slice
from uvtomo.arrays import FloatArray
from uvtomo.cli.progress import Stages
from uvtomo.errors import InputError
from uvtomo.io import outputs
from uvtomo.io.angle_files import read_angles
from uvtomo.io.atomic import atomic_files, check_writable
from uvtomo.io.readers import read_scan
from uvtomo.model.result import Result
from uvtomo.preprocess.bands import band_means, choose_bands
from uvtomo.preprocess.prepare import Preparation
from uvtomo.sampling.distributions import parse_distribution

OUTPUTS = ("image.tif", "angles.csv", "summary.png", "report.json")  # The report arrives last.


@dataclass(frozen=True)
class Request:
    """The options that shape a result, as report.json records them."""

    method: str
    distribution: str
    angles: Path | None
    initial_angles: Path | None
    angle_unit: str | None
    centre: float | None
    shifts: bool
    views: str | None
    dataset: str | None
    values: str
    seed: int

    def __post_init__(self) -> None:
        if self.angles and self.initial_angles:
            raise InputError("give --angles (exact) or --initial-angles (rough), not both")
        if self.angle_unit and not (self.angles or self.initial_angles):
            raise InputError("--angle-unit needs --angles or --initial-angles")
        if self.distribution != "unknown":
            parse_distribution(self.distribution)
        elif self.method == "paper" and not self.angles:
            raise InputError("--method paper needs --distribution, such as uniform or vonmises:1")


def run(source: Path, folder: Path, request: Request, force: bool) -> bool:
    """Reconstruct ``source`` into ``folder``, and say whether the result is trusted."""
    paths = [folder / name for name in OUTPUTS]
    check_writable(paths, force, [source])
    with Stages() as stages, atomic_files(paths) as staged:
        result, steps = _reconstruct_into(staged, source, request, stages)
    for step in steps:
        print(step)
    for warning in result.warnings:
        print(f"uvtomo: warning: {warning}", file=sys.stderr)
    print("Trusted." if result.trusted else "Doubtful.", *result.reasons)
    print(f"Wrote {', '.join(OUTPUTS)} to {folder}")
    return bool(result.trusted)


def _reconstruct_into(
    paths: list[Path], source: Path, request: Request, stages: Stages
) -> tuple[Result, list[str]]:
    image_path, angles_path, summary_path, report_path = paths
    stages.start("Reading")
    scan = read_scan(source, dataset=request.dataset, views=request.views)
    known_rad, initial_rad = (
        read_angles(path, scan.views.shape, request.angle_unit, scan.names) if path else None
        for path in (request.angles, request.initial_angles)
    )

    stages.start("Preparing the views")
    preparation = Preparation(scan.views, scan.flats, scan.darks, request.values)
    bands = choose_bands(preparation)
    sinograms = band_means(preparation, bands)
    result = reconstruct(
        sinograms,
        method=str(request.method),
        distribution=None if request.distribution == "unknown" else request.distribution,
        angles_rad=known_rad,
        initial_angles_rad=initial_rad,
        centre=request.centre,
        shifts=request.shifts,
        seed=request.seed,
        progress=stages.start,
    )

    _, rows, width = preparation.counts.shape
    outputs.write_image(image_path, _slices(preparation, bands, result, stages), rows, width)
    stages.start("Writing")
    steps = [*scan.notes, *preparation.steps, *_band_steps(bands, rows), *result.steps]
    outputs.write_angles(angles_path, result, scan.names, initial_rad)
    details = {
        "width": width,
        "slices": rows,
        "steps": steps,
        "input": source,
        "options": asdict(request),
        "uvtomo_version": version("uvtomo"),
    }
    outputs.write_report(report_path, result, details)
    _summarise(summary_path, source, image_path, sinograms, bands, result, initial_rad)
    return result, steps


def _slices(
    preparation: Preparation, bands: list[range], result: Result, stages: Stages
) -> Iterator[FloatArray]:
    """Yield the image of each detector row, holding one at a time."""
    _, rows, width = preparation.counts.shape
    if len(bands) == rows:
        yield from np.reshape(result.image, (rows, width, width))
        return
    for sinogram in stages.track(
        "Reconstructing the slices", preparation.sinograms(range(rows)), rows
    ):
        yield reconstruct_slice(sinogram, result)


def _band_steps(bands: list[range], rows: int) -> list[str]:
    if rows == 1:
        return []
    spans = ", ".join(f"{b[0]}-{b[-1]}" if len(b) > 1 else str(b[0]) for b in bands)
    return [f"Took the geometry of all {rows} slices from detector rows {spans} together."]


def _summarise(
    path: Path,
    source: Path,
    image_path: Path,
    sinograms: NDArray[Any],
    bands: list[range],
    result: Result,
    initial_rad: FloatArray | None,
) -> None:
    """Draw the middle band, and the written slice at its middle."""
    from uvtomo.io.summary import write_summary

    middle = len(bands) // 2
    row = bands[middle][len(bands[middle]) // 2]
    title = source.resolve().name
    if sinograms.ndim == 3:
        sinograms, title = sinograms[:, middle], f"{title}, slice {row}"
    write_summary(path, title, sinograms, tifffile.imread(image_path, key=row), result, initial_rad)
