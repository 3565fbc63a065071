"""Plain plots with Pillow. Matplotlib would take longer to load and draw than most scans take."""

from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from uvtomo.arrays import FloatArray

Box: TypeAlias = tuple[int, int, int, int]  # Left, top, width and height, in pixels.
Span: TypeAlias = tuple[float, float]
TEXT_PX, TITLE_PX, TICK_PX = 14, 17, 4
PIXELS_PER_TICK = 55


@cache
def font(size_px: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """Open DejaVu Sans, which Matplotlib ships, without importing that."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    path = Path(spec.origin).parent / "mpl-data/fonts/ttf" / name
    return ImageFont.truetype(path, size_px, layout_engine=ImageFont.Layout.BASIC)


def write(page: Image.Image, at: Span, text: str, anchor: str, size_px: int = TEXT_PX) -> None:
    """Put one line of black text on the page."""
    ImageDraw.Draw(page).text(at, text, "black", font(size_px), anchor)


def round_ticks(span: Span, most: int) -> FloatArray:
    """Give at most about so many round numbers within a span."""
    low, high = sorted(span)
    least = (high - low) / max(most, 2)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10])
    step = steps[steps >= least][0]
    return np.arange(np.ceil(low / step), np.floor(high / step + 1e-9) + 1) * step + 0.0


def padded(values: NDArray[Any]) -> Span:
    """Give a span that holds some values and zero, with a margin."""
    low, high = min(values.min(), 0), max(values.max(), 0)
    margin = (high - low) / 20 or 1.0
    return float(low - margin), float(high + margin)


@dataclass(frozen=True)
class Panel:
    """A box on a page, whose left and right edges are at ``x``, and bottom and top at ``y``."""

    page: Image.Image
    box: Box
    x: Span
    y: Span

    def pixels(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Say where on the page some points fall."""
        left, top, width, height = self.box
        across, up = ((value - a) / (b - a) for value, (a, b) in ((x, self.x), (y, self.y)))
        return left + across * width, top + (1 - up) * height

    def picture(self, values: NDArray[Any], levels: Span, missing: str = "white") -> None:
        """Fill the box with values in grey, from black to white; NaN gets another colour."""
        low, high = levels
        grey = np.clip(np.nan_to_num((values - low) / (high - low or 1)) * 255, 0, 255)
        size, corner = self.box[2:], self.box[:2]
        shown = Image.fromarray(grey.astype(np.uint8)).resize(size, Image.Resampling.HAMMING)
        self.page.paste(shown, corner)
        gaps = Image.fromarray(np.isnan(values)).resize(size, Image.Resampling.NEAREST)
        self.page.paste(missing, corner, gaps)

    def line(self, start: Span, end: Span, colour: str) -> None:
        ImageDraw.Draw(self.page).line([self.pixels(*start), self.pixels(*end)], colour)

    def dots(self, x: NDArray[Any], y: NDArray[Any], colour: str) -> None:
        draw = ImageDraw.Draw(self.page)
        for across, down in zip(*self.pixels(x, y), strict=True):
            draw.rectangle((across - 1, down - 1, across + 1, down + 1), colour)

    def bars(self, edges: NDArray[Any], heights: NDArray[Any], colour: str) -> None:
        draw = ImageDraw.Draw(self.page)
        for left, right, height in zip(edges[:-1], edges[1:], heights, strict=True):
            draw.rectangle([self.pixels(left, height), self.pixels(right, 0)], colour)

    def frame(self, title: str, across: str, up: str, turning: str = "") -> None:
        """Draw the border, ticks and labels. The axis named in ``turning`` is in degrees."""
        left, top, width, height = self.box
        draw, bottom = ImageDraw.Draw(self.page), top + height
        draw.rectangle((left, top, left + width, bottom), outline="black")
        write(self.page, (left + width / 2, top - 8), title, "ms", TITLE_PX)
        write(self.page, (left + width / 2, bottom + 26), across, "ma")
        for tick in self._ticks(self.x, width // 3 * 2, turning == "x") if across else ():
            x = self.pixels(tick, 0)[0]
            draw.line([(x, bottom), (x, bottom + TICK_PX)], "black")
            write(self.page, (x, bottom + 7), f"{tick:g}", "ma")
        widest = 0.0
        for tick in self._ticks(self.y, height, turning == "y"):
            y, label = self.pixels(0, tick)[1], f"{tick % 360 if turning == 'y' else tick:.4g}"
            label = f"{tick:.0f}" if abs(tick) >= 1e4 and abs(tick) < 1e8 else label
            draw.line([(left - TICK_PX, y), (left, y)], "black")
            write(self.page, (left - 7, y), label, "rm")
            widest = max(widest, font(TEXT_PX).getlength(label))
        strip = Image.new("RGB", (int(font(TEXT_PX).getlength(up)) + 2, TEXT_PX + 4), "white")
        write(strip, (0, 0), up, "la")
        corner = left - int(widest) - strip.height - 11, top + (height - strip.width) // 2
        self.page.paste(strip.transpose(Image.Transpose.ROTATE_90), corner)

    @staticmethod
    def _ticks(span: Span, length_px: int, turning: bool) -> FloatArray:
        if turning and (extent := abs(span[1] - span[0])) >= 90:
            step = 90.0 if extent > 200 else 45.0
            return np.arange(np.ceil(min(span) / step), max(span) // step + 1) * step
        return round_ticks(span, length_px // PIXELS_PER_TICK + 2)
