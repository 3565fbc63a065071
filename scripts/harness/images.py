"""The images of the sweeps, by name."""

from functools import cache

import numpy as np
from skimage import data, transform

from scripts.harness.measured import locate
from uvtomo.arrays import FloatArray, disc_mask
from uvtomo.io.images import load_image

BUILT_IN = {
    "slice": "builtin",
    "projection": "builtin:projection",
    "shepp-logan": "builtin:shepp-logan",
}
MEASURED_MAPS = {"betaGal": "maps/betaGal.mrc"}
WIDTH = 256  # Of the shapes and the pictures.


@cache
def image_named(name: str) -> FloatArray:
    """Load a built-in image or a map, draw a shape, or crop a picture of scikit-image's."""
    if name in BUILT_IN:
        return load_image(BUILT_IN[name])
    if name in MEASURED_MAPS:
        return load_image(locate(MEASURED_MAPS[name]))
    y, x = np.mgrid[:WIDTH, :WIDTH] / (WIDTH // 2) - 1
    radius = np.hypot(x, y)
    match name:
        case "disc" | "nothing":
            return np.clip(64 * (0.6 - radius), 0, 1)
        case "mirrored":
            half = image_named("camera") * (radius < 0.95)
            return half + np.roll(half[:, ::-1], 1, axis=1)
        case "three-fold":
            arms = np.exp(2 * np.cos(3 * np.arctan2(y, x) + 6 * radius))
            return arms * np.exp(-((radius - 0.5) ** 2) / 0.03)
    picture = getattr(data, name.removesuffix(" (signed)"))().astype(float)
    picture = picture[..., :3].mean(axis=2) if picture.ndim == 3 else picture
    side = min(picture.shape)
    picture = transform.resize(picture[:side, :side] / 255, (WIDTH, WIDTH), anti_aliasing=True)
    return (picture - 0.7 * picture.mean() * name.endswith("(signed)")) * disc_mask(WIDTH)


def files_of(name: str) -> list[str]:
    """List the measured files that an image needs."""
    return [MEASURED_MAPS[name]] if name in MEASURED_MAPS else []
