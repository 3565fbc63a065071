"""Mark the results folder as belonging to one image, and set aside what another image left."""

import sys
from pathlib import Path

from scripts.store import save_json

OUTPUTS = ("figures/*", "tables/*", "provenance.json", "summary.html")


def main(name: str, marker_path: str) -> None:
    """Figures and tables of the image that was here before move to ``previous/ITS_KEY``."""
    marker = Path(marker_path)
    results = marker.parents[2]
    for earlier in set(marker.parent.glob("*.json")) - {marker}:
        shelf = results / "previous" / earlier.stem
        for path in [path for pattern in OUTPUTS for path in results.glob(pattern)]:
            if path.name != "scans.csv":
                shelved = shelf / path.relative_to(results)
                shelved.parent.mkdir(parents=True, exist_ok=True)
                path.replace(shelved)
        earlier.unlink()
    save_json(marker_path, {"image": name, "rendering": "not used here", "role": ""})


if __name__ == "__main__":
    main(*sys.argv[1:])
