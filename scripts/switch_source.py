"""Mark the results folder as belonging to one image, and set aside what another image left."""

import shutil
import sys
from pathlib import Path

from scripts.store import save_json


def main(name: str, marker_path: str) -> None:
    """Figures and tables of the image that was here before move to ``previous/ITS_KEY``."""
    marker = Path(marker_path)
    results = marker.parents[2]
    for earlier in set(marker.parent.glob("*.json")) - {marker}:
        shelf = results / "previous" / earlier.stem
        for path in [*results.glob("figures/*"), *results.glob("tables/*")]:
            if path.name != "scans.csv":
                (shelf / path.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.move(path, shelf / path.parent.name / path.name)
        earlier.unlink()
    save_json(marker_path, {"image": name, "rendering": "not used here", "role": ""})


if __name__ == "__main__":
    main(*sys.argv[1:])
