"""E against the squared noise level."""

import pandas as pd

from scripts.figures import curves, style
from scripts.figures.error_panels import against_noise


def draw(sweep: str) -> style.Drawing:
    """One panel for each κ."""
    tables = curves.split(pd.read_csv(sweep), "noise")
    return curves.panel_row([(against_noise, rows) for rows in tables], sharey=True)


if __name__ == "__main__":
    style.run(draw)
