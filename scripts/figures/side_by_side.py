"""The truth beside the images from the paper's method, method="auto" and known angles."""

import numpy as np
import pandas as pd

from scripts.figures import pictures, style
from scripts.harness.jobs import load_results

TITLES = {
    "S3": "paper's method\ngiven the distribution",
    "auto": "uvtomo (auto)\ngiven only the views",
    "known": "known angles",
}
CASE = ["views", "kappa", "noise", "seed"]


def draw(image_path: str, *picture_paths: str) -> style.Drawing:
    """A row for each case."""
    truth, rows = np.load(image_path)["image"], pd.DataFrame(load_results(picture_paths))
    rows = rows[rows.setting.isin(TITLES)]
    cases = rows.groupby(CASE, sort=False)
    figure = style.page(1.72 * len(cases) + 0.32)
    axes = figure.subplots(len(cases), 1 + len(TITLES), squeeze=False)
    for line, ((views, kappa, noise, _), results) in zip(axes, cases, strict=True):
        pictures.show(line[0], truth, truth)
        line[0].set_ylabel(f"N = {views}, κ = {kappa:g}, $f_n$ = {noise:g}")
        for result in results.itertuples():
            remark = ", doubtful" if result.setting == "auto" and not result.trusted else ""
            cell = line[1 + list(TITLES).index(result.setting)]
            pictures.show(cell, result.picture, truth, f"E = {result.error:#.2g}{remark}")
    for cell, title in zip(axes[0], ["truth", *TITLES.values()], strict=True):
        cell.set_title(title)
    return figure, rows[[*CASE, "setting", "error"]]


if __name__ == "__main__":
    style.run(draw)
