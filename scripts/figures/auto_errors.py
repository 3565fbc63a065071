"""E of method="auto" beside the paper's method, and both reconstructors on the true angles."""

from scripts.figures import curves, style
from scripts.figures.auto_panels import three_panels

METHODS = {
    "S3": ("paper's method", style.VERMILION, "x"),
    "paper_known": ("paper's reconstructor, true angles", style.ORANGE, "s"),
    "known": ("ours, true angles", style.BLACK, "o"),
    "auto": ("auto", style.GREEN, "D"),
}


def draw(*experiments: str) -> style.Drawing:
    """The arguments are the experiments of N, κ and f_n."""
    return three_panels(
        experiments, lambda rows: curves.over_seeds(rows, ["setting"]), METHODS, curves.ERROR_LABEL
    )


if __name__ == "__main__":
    style.run(draw)
