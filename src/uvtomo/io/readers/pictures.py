"""PNG files, and the grey levels of any picture."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uvtomo.errors import InputError
from uvtomo.io.readers.scan_file import DEFLATE_RATIO, ScanFile, check_header
from uvtomo.limits import check_decoded_size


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
    return ScanFile(grey_levels(pixels) if pixels.ndim == 3 else pixels)


def grey_levels(pixels: NDArray[Any]) -> NDArray[Any]:
    """Drop alpha and equal colour channels. True colour has no one meaning as a measurement."""
    colours = pixels[..., : 1 if pixels.shape[-1] == 2 else 3]
    if (colours != colours[..., :1]).any():
        raise InputError("it is a colour picture; save the measured values in grey levels")
    return colours[..., 0]
