"""Turn the options that describe the input into a scan and its angles."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uvtomo.arrays import FloatArray
from uvtomo.io import quick_look
from uvtomo.io.angle_files import read_scan_angles
from uvtomo.io.geometry_record import geometry_record
from uvtomo.io.readers import read_scan
from uvtomo.io.readers.formats import split_dataset
from uvtomo.io.readers.scan_file import ScanFile
from uvtomo.memory import check_memory
from uvtomo.model.finding import Finding, texts
from uvtomo.model.result import Result
from uvtomo.preprocess.prepare import Preparation

if TYPE_CHECKING:
    from uvtomo.cli.reconstruct_job import Request


@dataclass(frozen=True)
class Inputs:
    """A scan as it is reconstructed, after ``--slices`` and ``--bin``."""

    scan: ScanFile
    known_rad: FloatArray | None
    initial_rad: FloatArray | None
    centre: float | None  # In binned pixels.
    binning: int
    source_row: float  # The middle row of the whole detector, counted in the rows that are kept.
    detector: tuple[int, int]  # The rows that are kept, and the columns, before binning.

    def warned(self, result: Result, preparation: Preparation) -> Result:
        """Add the warnings and doubts of reading and preparing to a result."""
        findings = (
            *(Finding("stored-values", "warning", text) for text in self.scan.warnings),
            *(Finding("calibration", "warning", text) for text in preparation.warnings),
            *(Finding("uneven-beam", "doubt", text) for text in preparation.doubts),
            *result.findings,
        )
        if preparation.doubts:
            result = replace(result, trusted=False, reasons=texts(findings, "doubt"))
        return replace(result, findings=findings, warnings=texts(findings, "warning"))

    def unbinned(self, result: Result) -> Result:
        """Count the centre, the shifts and the beam in the input's own pixels."""
        if self.binning == 1:
            return result
        centre = quick_look.from_binned(result.centre, self.binning)
        steps = (*result.steps, f"Before binning, the rotation centre is at column {centre:.2f}.")
        beam = replace(
            result.beam,
            curvature=result.beam.curvature / self.binning,
            pixel_size=result.beam.pixel_size and result.beam.pixel_size / self.binning,
            source_row=quick_look.from_binned(self.source_row, self.binning),
        )
        shifts_px = result.shifts_px * self.binning
        if result.row_shifts_px is not None:
            result = replace(result, row_shifts_px=result.row_shifts_px * self.binning)
        return replace(result, centre=centre, shifts_px=shifts_px, beam=beam, steps=steps)

    def geometry_record(self, result: Result) -> dict[str, Any]:
        """Describe a result's geometry on the input's own detector."""
        rows, width = self.detector
        return geometry_record(replace(self.unbinned(result).geometry, width=width), rows)


def named_files(source: Path, request: "Request") -> list[Path]:
    """List the inputs that the options name. A folder's files are known once it is read."""
    given = (source, request.angles, request.initial_angles, request.flats, request.darks)
    return [split_dataset(path)[0] for path in (*given, Path(request.method)) if path is not None]


def read_inputs(source: Path, request: "Request") -> Inputs:
    """Read all that a run needs, and refuse one that cannot fit in memory."""
    scan = read_scan(
        source,
        dataset=request.dataset,
        views=request.views,
        axes=request.axes,
        flats=request.flats,
        darks=request.darks,
    )
    angles_rad = None
    if path := request.angles or request.initial_angles:
        angles_rad, notes = read_scan_angles(path, scan, request.angle_unit)
        scan = replace(scan, notes=(*scan.notes, *notes))
    rows = quick_look.count_rows(scan)
    source_row = rows // 2
    if request.slices is not None:
        source_row -= quick_look.named_rows(request.slices, rows).start
        scan = quick_look.select_rows(scan, request.slices)
    check_memory(
        quick_look.binned_shape(scan.views.shape, request.bin), request.bin, request.imaging
    )
    return Inputs(
        quick_look.bin_pixels(scan, request.bin),
        angles_rad if request.angles else None,
        angles_rad if request.initial_angles else None,
        None if request.centre is None else quick_look.to_binned(request.centre, request.bin),
        request.bin,
        quick_look.to_binned(source_row, request.bin),
        (quick_look.count_rows(scan), scan.views.shape[-1]),
    )
