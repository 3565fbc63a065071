"""E against the number of views."""

import pandas as pd

from scripts.figures import curves, style
from scripts.figures.error_panels import against_views


def draw(experiment: str) -> style.Drawing:
    """One panel for each κ."""
    tables = curves.split(pd.read_csv(experiment), "views")
    return curves.panel_grid([[(against_views, rows) for rows in tables]], sharey=True)


if __name__ == "__main__":
    style.run(draw)
