"""The angle error of method="auto" against the Cramér–Rao bound and its own estimate."""

import pandas as pd

from scripts.figures import curves, style
from scripts.figures.auto_panels import three_panels

QUANTITIES = {
    "cramer_rao_deg": ("Cramér–Rao bound, image known", style.BLACK, "o"),
    "reported_std_deg": ("uncertainty that auto reports", style.SKY, "^"),
    "rms_angle_error_deg": ("actual error of auto", style.GREEN, "D"),
}


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """Treat each quantity as a setting of its own."""
    blind = rows[rows.setting == "auto"]
    return pd.concat(curves.over_seeds(blind, [], key).assign(setting=key) for key in QUANTITIES)


def draw(*experiments: str) -> style.Drawing:
    """The arguments are the experiments of N, κ and f_n."""
    return three_panels(experiments, summarise, QUANTITIES, "rms over the views (degrees)")


if __name__ == "__main__":
    style.run(draw)
