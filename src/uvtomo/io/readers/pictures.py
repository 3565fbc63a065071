"""TIFF and PNG files: one sinogram, one projection, or a stack of projections."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import DEFLATE_RATIO, ScanFile, check_header, gather
from uvtomo.limits import check_decoded_size

TIFF_RATIO = 4 * DEFLATE_RATIO  # LZW and Zstandard pack flat areas more tightly than deflate.


def read_png(path: Path) -> ScanFile:
    """Read a grey PNG of any bit depth."""
    from PIL import PngImagePlugin

    # Opening it by its own class skips Pillow's limit on pixels, in favour of ours.
    with PngImagePlugin.PngImageFile(path) as png:
        shape = png.size[::-1]
        bits = 1 if png.mode in ("1", "P") else 8
        check_header(shape, np.uint8, path.stat().st_size * DEFLATE_RATIO * 8 // bits)
        check_decoded_size(4 * math.prod(shape))
        pixels = np.asarray(png.convert("RGB") if png.mode == "P" else png)
    return ScanFile(_grey(pixels) if pixels.ndim == 3 else pixels)


def read_tiff(path: Path) -> ScanFile:
    """Read every page of a TIFF file, mapping them if they lie uncompressed in one piece."""
    import tifffile

    size = path.stat().st_size
    with _refusing_damage(), tifffile.TiffFile(path) as tiff:
        if not tiff.series:
            raise InputError("it is cut off or damaged: it holds no page")
        main = max(tiff.series, key=lambda series: series.size)
        first = main.keyframe
        packed = first.compression != tifffile.COMPRESSION.NONE or first.bitspersample < 8
        check_header(main.shape, main.dtype, size * (TIFF_RATIO if packed else 1))
        # Pages that were appended one at a time each form a series of their own.
        alike = [series for series in tiff.series if series.keyframe.shape == first.shape]
        others = [series for series in tiff.series if series not in alike]
        if len(others) > 1 or any(series.size > first.size for series in others):
            raise InputError("its pages differ in size, so they are not views of one scan")
        if len(alike) == 1 and main.dataoffset is not None and "S" not in main.axes:
            check_header(main.shape, main.dtype, size - main.dataoffset)
            dtype = main.dtype.newbyteorder(tiff.byteorder)
            return ScanFile(np.memmap(path, dtype, "r", main.dataoffset, main.shape))
        check_decoded_size(first.nbytes)
        pages = [page for series in alike for page in series.pages]
        frame = _page_values(pages[0], size)
        shape = (len(pages), *frame.shape)
        dtype = np.result_type(*(series.dtype for series in alike))
        check_header(shape, dtype)
        return ScanFile(gather((_page_values(page, size) for page in pages), shape, dtype))


def _page_values(page: Any, file_size: int) -> NDArray[Any]:
    """Decode a page. tifffile would put zeros for the strips that the file lacks."""
    if page is None or not all(
        0 < start < start + count <= file_size
        for start, count in zip(page.dataoffsets, page.databytecounts, strict=True)
    ):
        raise InputError("it is cut off or damaged: a page lies outside the file")
    values = page.asarray()
    axes = page.keyframe.axes
    if "S" not in axes:
        return values
    if axes[0] == "S" and values.dtype != np.uint8:
        return values  # tifffile stores a stack of three or four frames as planes of colour.
    return _grey(np.moveaxis(values, axes.index("S"), -1))


def _grey(pixels: NDArray[Any]) -> NDArray[Any]:
    """Drop alpha and equal colour channels. True colour has no one meaning as a measurement."""
    colours = pixels[..., : 1 if pixels.shape[-1] == 2 else 3]
    if (colours != colours[..., :1]).any():
        raise InputError("it is a colour picture; save the measured values in grey levels")
    return colours[..., 0]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Raise what tifffile only logs: it reads a broken chain of pages as a shorter stack."""
    logger = logging.getLogger("tifffile")
    handler = BufferingHandler(capacity=10**6)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    for record in handler.buffer:
        message = record.getMessage()
        if record.levelno >= logging.ERROR and "TiffTag" not in message:
            raise InputError(f"it is cut off or damaged: {message}")
