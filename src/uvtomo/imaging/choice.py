"""Choose an imager and its settings from one row, once for a whole volume."""

from dataclasses import dataclass

from uvtomo.imaging.clipping import clip, is_signed
from uvtomo.imaging.fbp import filtered_backprojection
from uvtomo.imaging.imagers import Fbp, Imager, Paper, Slice, Wiener
from uvtomo.imaging.row import Row
from uvtomo.imaging.wiener import denoise


@dataclass(frozen=True)
class Choice:
    """An imager, a sentence that says what it is and why, and its image of the row."""

    imager: Imager
    step: str
    formed: Slice


def choose_imager(row: Row, imaging: str, nufft: str) -> Choice:
    """Settle ``imaging``, which is ``"auto"`` or an imager's name."""
    if imaging == "paper":
        return Choice(Paper(nufft), "Formed the paper's image.", Paper(nufft).form(row))
    denoised = denoise(row)
    if imaging == "fbp":
        fbp = Fbp(denoised.resolution_px, nufft)
        return Choice(fbp, "Formed the image by filtered backprojection (fbp).", fbp.form(row))
    image = filtered_backprojection(denoised.sinogram, row.coverage, row.views.width, nufft)
    wiener = Wiener(not is_signed(image, denoised.error_power), nufft)
    image = clip(image, denoised.error_power) if wiener.clips else image
    formed = Slice.of(row, image, denoised.resolution_px, wiener.clips)
    return Choice(wiener, "Formed the image with a Wiener filter (wiener).", formed)
