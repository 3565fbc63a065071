"""The truth beside the images from the paper's method, method="auto" and known angles."""

import numpy as np
import pandas as pd

from scripts.figures import pictures, style

TITLES = (
    "truth",
    "paper's method\ngiven the distribution",
    "uvtomo (auto)\ngiven only the views",
    "known angles",
)


def draw(image_path: str, *picture_paths: str) -> style.Drawing:
    """The first half of the pictures is the paper's, and the second the same cases by auto."""
    truth, cases = np.load(image_path)["image"], pictures.load_cases(picture_paths)
    count = len(cases) // 2
    figure = style.page(1.72 * count + 0.32)
    axes = figure.subplots(count, len(TITLES), squeeze=False)
    numbers = []
    for row, paper, auto in zip(axes, cases[:count], cases[count:], strict=True):
        pictures.show(row[0], truth, truth)
        row[0].set_ylabel(f"N = {auto['views']}, κ = {auto['kappa']:g}, $f_n$ = {auto['noise']:g}")
        case = {key: auto[key] for key in ("views", "kappa", "noise", "seed")}
        results = {
            "S3": (paper["image"], paper["error"], ""),
            "auto": (auto["image"], auto["error"], "" if auto["trusted"] else ", doubtful"),
            "known": (auto["known_image"], auto["known_error"], ""),
        }
        for cell, (setting, (image, error, remark)) in zip(row[1:], results.items(), strict=True):
            pictures.show(cell, image, truth, f"E = {error:#.2g}{remark}")
            numbers.append(case | {"setting": setting, "error": error})
    for cell, title in zip(axes[0], TITLES, strict=True):
        cell.set_title(title)
    return figure, pd.DataFrame(numbers)


if __name__ == "__main__":
    style.run(draw)
