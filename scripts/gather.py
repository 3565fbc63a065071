"""Join the rows of many jobs into one table that names its image."""

from scripts.arguments import call
from scripts.harness.jobs import load_results, without_arrays
from scripts.store import load_json, save_rows

IDENTITY = (
    "method",
    "views",
    "kappa",
    "angles",
    "noise",
    "shift",
    "seed",
    "setting",
    "harmonics",
    "allowed",
)


def main(results: list[str], output: str, source: str = "") -> None:
    """A result that several jobs hold appears once. The 1D experiment has no ``source``."""
    rows = {tuple(map(row.get, IDENTITY)): without_arrays(row) for row in load_results(results)}
    described = load_json(source) if source else {"image": "none", "rendering": "none"}
    image, rendering = ({key: described[key]} for key in ("image", "rendering"))
    save_rows(output, [image | row | rendering for row in rows.values()])


if __name__ == "__main__":
    call(main)
