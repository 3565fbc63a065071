"""E of method="auto" beside the paper's method and known angles."""

from scripts.figures import curves, style
from scripts.figures.auto_panels import three_sweeps

METHODS = {
    "S3": ("paper's method (given the distribution)", style.VERMILION, "x"),
    "known": ("known angles", style.BLACK, "o"),
    "auto": ("auto (given nothing)", style.GREEN, "D"),
}


def draw(*sweeps: str) -> style.Drawing:
    """The arguments are the sweeps of N, κ and f_n."""
    return three_sweeps(
        sweeps, lambda rows: curves.over_seeds(rows, ["setting"]), METHODS, curves.ERROR_LABEL
    )


if __name__ == "__main__":
    style.run(draw)
