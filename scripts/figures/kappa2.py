"""The three plots of E for the more peaked angles of the supplement."""

import pandas as pd

from scripts.figures import curves, style
from scripts.figures.error_panels import against_misordered, against_noise, against_views


def draw(views: str, noise: str, misordered: str) -> style.Drawing:
    """Each argument is the table of one sweep."""
    plots = [
        (against_views, views, "views"),
        (against_noise, noise, "noise"),
        (against_misordered, misordered, ""),
    ]
    return curves.panel_row(
        [
            (panel, rows)
            for panel, path, swept in plots
            for rows in curves.split(pd.read_csv(path), swept)
        ]
    )


if __name__ == "__main__":
    style.run(draw)
