"""The experiment of Coifman et al. (2008): the Shepp–Logan phantom, 4096 views of 500 samples."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import ndimage

from scripts.harness.blind import make_views, run_case
from scripts.harness.cases import Case
from scripts.harness.images import image_named
from scripts.pages import markdown_table
from scripts.store import Row
from uvtomo.arrays import FloatArray

SNRS_DB = (10, 2, -2, -5, -8, -11)
MAX_SEEDS = 5
CLEAN = Case("shepp-logan", 4096, 0, 0)


def jobs(seeds: list[int]) -> list[Row]:
    """Each level of noise, for each of the first seeds."""
    return [{"snr_db": snr_db, "seed": seed} for snr_db in SNRS_DB for seed in seeds[:MAX_SEEDS]]


def asymmetry(image: FloatArray) -> FloatArray:
    """Take the part of the brain that changes sign under a left–right flip, smoothed a little."""
    brain = ndimage.binary_erosion(
        ndimage.binary_fill_holes(image_named(CLEAN.image) > 0.5), iterations=30
    )
    return ndimage.gaussian_filter(image - image[:, ::-1], 3)[brain]


def run(job: Row) -> Row:
    """Measure also how much of the true asymmetry each image keeps."""
    clean = make_views(CLEAN)[0]
    noise = float(clean.std() / clean.mean()) * 10 ** (-job["snr_db"] / 20)
    row = run_case(CLEAN._replace(noise=noise, seed=job["seed"]), keep_pictures=True)
    true = asymmetry(image_named(CLEAN.image))
    row["asymmetry_known"] = np.corrcoef(asymmetry(row.pop("known_picture")), true)[0, 1]
    return row | {"asymmetry_blind": np.corrcoef(asymmetry(row["picture"]), true)[0, 1]}


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """Medians over the seeds."""
    lines = [
        [
            snr_db,
            f"{runs.ratio.median():.2f}",
            f"{runs.angle_deg.median():.1f}°",
            (runs.angle_deg < 5).sum(),
            runs.trusted.sum(),
            f"{runs.asymmetry_blind.median():.2f}",
            f"{runs.asymmetry_known.median():.2f}",
        ]
        for snr_db, runs in rows.groupby("snr_db", sort=False)
    ]
    header = [
        "SNR, dB", "ratio", "angle error", f"under 5°, of {rows.seed.nunique()}", "trusted",
        "asymmetry, blind", "asymmetry, true angles",
    ]  # fmt: skip
    return {"shepp-logan": markdown_table(header, lines)}


def figures(rows: pd.DataFrame) -> dict[str, Figure]:
    """The truth, and the first seed's blind image at each level."""
    panels = {"truth": image_named(CLEAN.image)}
    for row in rows.drop_duplicates("snr_db").itertuples():
        panels[f"{row.snr_db} dB".replace("-", "−")] = row.picture
    figure = Figure(figsize=(2 * len(panels), 2.3), layout="constrained")
    for axes, (title, image) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.imshow(image, cmap="gray", vmin=0, vmax=0.5)
        axes.set(title=title, xticks=[], yticks=[])
    return {"shepp_logan.png": figure}
