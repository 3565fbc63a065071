"""The work behind ``uvtomo reconstruct``: read, prepare, estimate, write."""

import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

import tifffile

from uvtomo import api
from uvtomo.arrays import FloatArray
from uvtomo.cli.inputs import Inputs, named_files, read_inputs
from uvtomo.cli.progress import Stages
from uvtomo.errors import InputError
from uvtomo.io import outputs
from uvtomo.io.atomic import atomic_files, check_writable, sole_writer
from uvtomo.memory import reuse_freed_memory
from uvtomo.methods.user import AngleFinder, load_method
from uvtomo.model.finding import texts
from uvtomo.model.geometry import Geometry
from uvtomo.model.result import Result
from uvtomo.model.stack import Stack
from uvtomo.options import METHODS, Options
from uvtomo.preprocess.bands import choose_bands
from uvtomo.preprocess.prepare import Preparation
from uvtomo.preprocess.upright import upright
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
    axes: str | None = None
    flats: Path | None = None
    darks: Path | None = None
    slices: str | None = None
    bin: int = 1
    initial_std: float | None = None
    ordered: bool = False
    beam: str = "auto"
    source_to_axis: float | None = None
    source_to_detector: float | None = None
    pixel_size: float | None = None
    imaging: str = "auto"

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
    reuse_freed_memory()
    paths = [folder / name for name in OUTPUTS]
    check_writable(paths, force, named_files(source, request))
    with Stages() as stages, ExitStack() as lock, atomic_files(paths, force) as staged:
        lock.enter_context(sole_writer(folder))  # Held until the files are in place.
        stages.start("Reading")
        inputs = read_inputs(source, request)
        check_writable(paths, force, inputs.scan.files)
        result, steps = _reconstruct_into(staged, source, inputs, request, stages)
    for step in steps:
        print(step)
    for warning in result.warnings:
        print(f"uvtomo: warning: {warning}", file=sys.stderr)
    for note in texts(result.findings, "note"):
        print(f"Note: {note}")
    print("Trusted." if result.trusted else "Doubtful.", *result.reasons)
    print(f"Wrote {', '.join(OUTPUTS)} to {folder}")
    return bool(result.trusted)


def _reconstruct_into(
    paths: list[Path], source: Path, inputs: Inputs, request: Request, stages: Stages
) -> tuple[Result, list[str]]:
    image_path, angles_path, summary_path, report_path = paths
    scan, initial_rad = inputs.scan, inputs.initial_rad
    stages.start("Preparing the views")
    preparation = Preparation(scan.views, scan.flats, scan.darks, request.values)
    options = Options(
        method=_method(request),
        distribution=request.distribution,
        angles_rad=inputs.known_rad,
        initial_angles_rad=initial_rad,
        centre=inputs.centre,
        shifts=request.shifts,
        seed=request.seed,
        ordered=request.ordered,
        initial_std_rad=request.initial_std and math.radians(request.initial_std),
        beam=str(request.beam),
        source_to_axis=request.source_to_axis,
        source_to_detector=request.source_to_detector,
        pixel_size=request.pixel_size and request.pixel_size * request.bin,
        imaging=str(request.imaging),
        source_row=inputs.source_row,
    )
    _, rows, width = preparation.shape

    def store(images: Iterator[FloatArray], geometry: Geometry) -> FloatArray:
        if rows > 1:
            images = stages.track("Reconstructing the slices", images, rows)
        outputs.write_image(image_path, images, rows, width, geometry.beam.voxel_size)
        return tifffile.memmap(image_path, mode="r")

    result = inputs.warned(api.run(preparation, options, store, stages.start), preparation)
    stages.start("Writing")
    steps = [*scan.notes, *preparation.steps, *inputs.unbinned(result).steps]
    outputs.write_angles(angles_path, inputs.unbinned(result), scan.names, initial_rad)
    details = {
        "width": width,
        "slices": rows,
        "steps": steps,
        "input": source,
        "options": asdict(request),
        "uvtomo_version": version("uvtomo"),
        "geometry": inputs.geometry_record(result),
    }
    outputs.write_report(report_path, inputs.unbinned(result), details)
    _summarise(summary_path, source, preparation, result, initial_rad, request.ordered)
    return result, steps


def _method(request: Request) -> str | AngleFinder:
    if request.method in METHODS:
        return request.method
    distribution = None if request.distribution == "unknown" else request.distribution
    return load_method(request.method, distribution)


def _summarise(
    path: Path,
    source: Path,
    stack: Stack,
    result: Result,
    initial_rad: FloatArray | None,
    film: bool,
) -> None:
    """Draw an upright row in the middle of the sample."""
    from uvtomo.io.summary import write_summary

    bands = choose_bands(stack)
    band = bands[len(bands) // 2]
    row = band[len(band) // 2]
    sinogram = next(upright(stack, result.geometry).sinograms(range(row, row + 1)))
    write_summary(path, source.resolve().name, sinogram, row, result, initial_rad, film)
