"""Angle errors on measured scans, shuffled and with no centre given."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import ndimage
from skimage.transform import iradon

import uvtomo
from scripts.harness.measured import locate
from scripts.pages import markdown_table
from scripts.store import Row
from uvtomo.arrays import TURN, FloatArray
from uvtomo.io.readers import read_scan


@dataclass(frozen=True)
class Measured:
    """A scan in equal steps, its true centre, and the blind target in degrees."""

    file: str
    span_deg: int
    last_deg: float
    centre: float
    target_deg: float = 0.75


SCANS = {
    "wood": Measured("wood.tif", 360, 360, 258.0),
    "rods": Measured("rods.tif", 360, 360, 244.9),
    "cylinder": Measured("cylinder.tiff", 360, 360 * 1124 / 1125, 460.1),
    "tooth": Measured("tooth.h5", 180, 180 * 180 / 181, 295.6),
    "dendrite": Measured("dendrite.mat", 180, 179.5, 627.4, 1.5),
}
TRIALS = {
    "whole": "whole",
    "half": "lopsided half",
    "even": "equal steps known",
    "initial": "rough angles known",
}
INFORMED_TARGET_DEG = 0.5  # For the trials that are told something about the angles.


@cache
def scan_named(name: str) -> tuple[Any, FloatArray]:
    """Read a scan, and give its true angles."""
    scan = read_scan(
        locate(f"scans/{SCANS[name].file}"), views="columns" if name == "dendrite" else None
    )
    return scan, np.radians(np.linspace(0, SCANS[name].last_deg, len(scan.views)))


def shuffled(name: str, trial: str, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Prepare all the views, or a lopsided half, in a random order."""
    scan, true_rad = scan_named(name)
    odds = np.exp(np.cos(true_rad - rng.uniform(0, TURN)))
    count = len(odds) // 2 if trial == "half" else len(odds)
    order = rng.permutation(rng.choice(len(odds), count, replace=False, p=odds / odds.sum()))
    counts = np.asarray(scan.views)[order]
    return uvtomo.prepare(counts, flats=scan.flats, darks=scan.darks), true_rad[order]


def jobs(seeds: list[int]) -> list[Row]:
    """Only the trials that draw something are repeated over the seeds."""
    return [
        {"scan": name, "trial": trial, "seed": seed, "files": [f"scans/{scan.file}"]}
        for name, scan in SCANS.items()
        for trial in TRIALS
        for seed in (seeds if trial in ("half", "initial") else seeds[:1])
    ]


def run(job: Row) -> Row:
    """Give the median angle error and the verdict; and for a whole scan, two pictures."""
    name, trial, rng = job["scan"], job["trial"], np.random.default_rng(job["seed"])
    sinogram, true_rad = shuffled(name, trial, rng)
    options: dict[str, Any] = {}
    if trial == "even":
        options["distribution"] = f"even:{SCANS[name].span_deg}"
    if trial == "initial":
        drift = np.sin(rng.uniform(1, TURN) * true_rad / true_rad.max() + rng.uniform(0, TURN))
        jitter = rng.normal(size=len(true_rad))
        options["initial_angles_rad"] = true_rad + np.radians(10 * drift + 2 * jitter)
    result = uvtomo.reconstruct(sinogram, seed=job["seed"], **options)
    score = uvtomo.score(result, angles_rad=true_rad)
    error_deg = np.degrees(np.median(np.abs(score.angle_errors_rad)))
    row = {"angle_deg": error_deg, "trusted": result.trusted}
    if trial != "whole":
        return row
    views, image = (
        (sinogram, score.image) if sinogram.ndim == 2 else (sinogram[:, 0], score.image[0])
    )
    air = np.median(views[:, [0, -1]])
    centred = ndimage.shift(views - air, (0, views.shape[1] // 2 - SCANS[name].centre))
    return row | {"picture": image, "reference": iradon(centred.T, np.degrees(true_rad))}


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """The median over the seeds, and the worst in brackets."""
    lines = []
    for name, runs in rows.groupby("scan", sort=False):
        cells = dict.fromkeys(TRIALS, "")
        for trial, errors in runs.groupby("trial").angle_deg:
            limit = SCANS[name].target_deg if trial in ("whole", "half") else INFORMED_TARGET_DEG
            cell = f"{errors.median():.2f}°" + (f" ({errors.max():.2f}°)" * (len(errors) > 1))
            cells[trial] = cell if errors.median() <= limit else f"**{cell}, missed**"
        lines.append([name, *cells.values(), f"{runs.trusted.sum()} of {len(runs)}"])
    return {"scans": markdown_table(["scan", *TRIALS.values(), "trusted"], lines)}


def figures(rows: pd.DataFrame) -> dict[str, Figure]:
    """Our blind images, above scikit-image's from the true angles and centre."""
    whole = rows[rows.trial == "whole"]
    if whole.empty:
        return {}
    figure = Figure(figsize=(3 * len(whole), 6.2), layout="constrained")
    grid = figure.subplots(2, len(whole), squeeze=False)
    for column, row in zip(grid.T, whole.itertuples(), strict=True):
        top = 1.15 * np.quantile(row.picture, 0.995)
        for axes, image in zip(column, (row.picture, row.reference), strict=True):
            axes.imshow(image, cmap="gray", vmin=-0.1 * top, vmax=top)
            axes.set(xticks=[], yticks=[])
        column[0].set_title(row.scan)
    grid[0, 0].set_ylabel("uvtomo, shuffled views")
    grid[1, 0].set_ylabel("iradon, true angles")
    return {"scans.jpg": figure}
