"""A cone's volume by the algorithm of Feldkamp, Davis and Kress (Kak and Slaney 1988, §3.6)."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from uvtomo import mapped
from uvtomo.arrays import FloatArray, blocks
from uvtomo.imaging.clipping import clip
from uvtomo.imaging.coverage import Coverage
from uvtomo.imaging.fbp import weighted_rays
from uvtomo.imaging.imagers import Fbp, Imager, Slice, Wiener
from uvtomo.imaging.row import Row, Sinogram
from uvtomo.imaging.wiener import denoise
from uvtomo.model.geometry import Beam
from uvtomo.operators.cone import SlabBackprojector
from uvtomo.operators.ramp import ramp_filter
from uvtomo.operators.spokes import view_spectra
from uvtomo.threads import ordered_map

SLAB_SLICES, SLAB_BYTES = 32, 2**27  # Thicker slabs are no faster.
SPOKES_PER_PX = 1.2  # Denoised views in a half turn, over the width; more gain under 1% of E.
SAMPLES_PER_PX = 4  # Linear interpolation between them then keeps 95% of the finest period.


class _Notes(NamedTuple):
    """What is kept of a row beside its filtered views. The first row's angles serve for all."""

    angles_rad: FloatArray
    resolution_px: float
    noise_std: float
    error_power: FloatArray


def cone_slices(rows: Iterable[Row], count: int, imager: Imager) -> Iterator[Slice]:
    """Yield a slice for each of ``count`` rows, whose views a Wiener imager denoises first.

    The filtered views wait in a temporary file, and memory holds one slab for each thread.
    """
    rows = iter(rows)
    first = next(rows)
    size, beam = first.views.width, first.geometry.beam
    source_row = beam.source_row_among(count)
    # The detector is widened to the shadow of the image's disc, on which the ramp has tails.
    swing = min(abs(beam.curvature) * size / 2, 0.9)
    length = 2 * fft.next_fast_len(int(size / 2 / np.sqrt(1 - swing**2)) + 8, real=True)
    spokes = fft.next_fast_len(int(SPOKES_PER_PX * size), real=True)

    def prepare(numbered: tuple[int, Row]) -> tuple[FloatArray, _Notes]:
        index, row = numbered
        error: FloatArray
        if isinstance(imager, Fbp):
            sinogram, resolution_px, error = row.sinogram(), imager.resolution_px, np.empty(0)
        else:
            denoised = denoise(row, spokes)
            sinogram, resolution_px = denoised.sinogram, denoised.resolution_px
            error = denoised.error_power * (row.views.scale / first.views.scale) ** 2
        filtered = _filter(sinogram, row.coverage, index - source_row, length)
        filtered *= row.views.scale / first.views.scale
        angles_rad = sinogram.angles_rad if index == 0 else np.empty(0)
        return filtered, _Notes(angles_rad, resolution_px, row.noise_std, error)

    notes = []
    with tempfile.TemporaryFile() as file:
        for filtered, note in ordered_map(prepare, enumerate(chain([first], rows))):
            filtered.tofile(file)
            notes.append(note)
        file.flush()
        angles_rad = notes[0].angles_rad
        stored = np.memmap(file, np.float32, "r", shape=(count, len(angles_rad), length))
        thickness = int(np.clip(SLAB_BYTES // (4 * size**2), 1, SLAB_SLICES))
        slabs = ordered_map(
            partial(_slab, stored, angles_rad, beam, size), blocks(count, thickness)
        )
        clips = isinstance(imager, Wiener) and imager.clips
        for image, note in zip(chain.from_iterable(slabs), notes, strict=True):
            image = clip(image, note.error_power) if clips else image
            yield replace(
                Slice.of(first, image, note.resolution_px, clips), noise_std=note.noise_std
            )


def _filter(sinogram: Sinogram, coverage: Coverage, height: float, length: int) -> FloatArray:
    """Weigh a row's rays by the cosine of their slant, and apply the ramp. The axis comes first."""
    width, curvature = sinogram.values.shape[1], sinogram.beam.curvature
    slant = 1 / np.sqrt(1 + curvature**2 * ((np.arange(width) - width // 2) ** 2 + height**2))
    weighted = weighted_rays(sinogram, coverage, obliquity=0) * slant.astype(np.float32)
    padded = 2 * fft.next_fast_len((width + length) // 2 + 1, real=True)
    spectra = view_spectra(weighted, padded) * ramp_filter(padded).astype(np.float32)
    return np.ascontiguousarray(fft.irfft(spectra)[:, fft.fftfreq(length, 1 / length).astype(int)])


def _slab(
    filtered: NDArray[Any], angles_rad: FloatArray, beam: Beam, size: int, slices: slice
) -> FloatArray:
    rows, count, length = filtered.shape
    source_row = beam.source_row_among(rows)
    heights = np.arange(slices.start, slices.stop) - source_row
    slab = SlabBackprojector(size, beam.curvature, heights, source_row, rows)
    needed = filtered[slab.rows.start : slab.rows.stop]
    for part in mapped.even_blocks(count, mapped.BLOCK_BYTES // needed[:, 0].nbytes):
        views = mapped.load(needed[:, part]).swapaxes(0, 1)
        for view, angle_rad in zip(views, angles_rad[part], strict=True):
            fine = fft.irfft(fft.rfft(view), SAMPLES_PER_PX * length) * SAMPLES_PER_PX
            slab.add(fft.fftshift(fine, axes=1), angle_rad, SAMPLES_PER_PX)
    return slab.slices()
