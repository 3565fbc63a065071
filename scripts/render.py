"""Turn the source into the 2D image that every case projects, and describe it."""

import hashlib
import json
import sys
from pathlib import Path

from scripts.store import save_arrays, save_json
from uvtomo.errors import InputError
from uvtomo.io.images import BUILTINS, builtin_path, render_source, shrink


def main(file: str, settings_json: str, image_path: str, description_path: str) -> None:
    """``settings_json`` holds the source's name and role, and the config's rendering keys."""
    settings = json.loads(settings_json)
    source = next((name for name in BUILTINS if builtin_path(name).samefile(file)), file)
    image = render_source(source, settings["render"], settings["axis"], settings["index"])
    if settings["max_width"]:
        image = shrink(image, settings["max_width"])
    if image.pixels.sum() <= 0:
        raise InputError(f"{file} has no positive mean, and the noise level is a fraction of it")
    with Path(file).open("rb") as stream:
        file_hash = hashlib.file_digest(stream, "sha256").hexdigest()
    save_arrays(image_path, image=image.pixels)
    description = {
        "image": settings["name"],
        "rendering": image.rendering,
        "role": settings["role"],
        "width": len(image.pixels),
        "pixel_size_angstrom": image.pixel_size,
        "file_sha256": file_hash,
        "pixels_sha256": hashlib.sha256(image.pixels.tobytes()).hexdigest(),
    }
    save_json(description_path, description)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
