"""Mark the results folder as belonging to one image, and set aside what another image left."""

from pathlib import Path

from scripts.arguments import call
from scripts.store import save_json

OUTPUTS = ("figures/*", "tables/*", "provenance.json", "summary.html", "article.pdf")
OF_NO_ONE_IMAGE = ("scans.csv", "panel.csv", "panel_costs.csv")


def main(name: str, output: str) -> None:
    """Figures and tables of the image that was here before move to ``previous/ITS_KEY``."""
    marker = Path(output)
    results = marker.parents[2]
    for earlier in set(marker.parent.glob("*.json")) - {marker}:
        shelf = results / "previous" / earlier.stem
        for path in [path for pattern in OUTPUTS for path in results.glob(pattern)]:
            if path.name not in OF_NO_ONE_IMAGE:
                shelved = shelf / path.relative_to(results)
                shelved.parent.mkdir(parents=True, exist_ok=True)
                path.replace(shelved)
        earlier.unlink()
    save_json(output, {"image": name, "rendering": "not used here", "role": ""})


if __name__ == "__main__":
    call(main)
