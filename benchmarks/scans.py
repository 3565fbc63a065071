"""Angle errors on measured scans, shuffled and with no centre given; and on shifts and junk."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import fft, ndimage
from skimage.transform import iradon

import uvtomo
from benchmarks.cases import (
    DATA,
    Case,
    in_true_frame,
    make_views,
    run_all,
    sweep_options,
)
from benchmarks.common import ROOT, markdown_table, publish, target_table
from uvtomo import scoring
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
TRIALS = ("whole", "half", "even", "initial")


@cache
def scan_named(name: str) -> tuple[Any, FloatArray]:
    """Read a scan, and give its true angles."""
    scan = read_scan(
        DATA / "scans" / SCANS[name].file, views="columns" if name == "dendrite" else None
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


def error_deg(angles_rad: FloatArray, true_rad: FloatArray) -> float:
    return float(np.degrees(np.median(np.abs(scoring.angle_errors_rad(angles_rad, true_rad)))))


def run_trial(job: tuple[str, str, int]) -> tuple[float, bool]:
    """Give one trial's median angle error and verdict."""
    name, trial, seed = job
    rng = np.random.default_rng(seed)
    sinogram, true_rad = shuffled(name, trial, rng)
    options: dict[str, Any] = {}
    if trial == "even":
        options["distribution"] = f"even:{SCANS[name].span_deg}"
    if trial == "initial":
        drift = np.sin(rng.uniform(1, TURN) * true_rad / true_rad.max() + rng.uniform(0, TURN))
        jitter = rng.normal(size=len(true_rad))
        options["initial_angles_rad"] = true_rad + np.radians(10 * drift + 2 * jitter)
    result = uvtomo.reconstruct(sinogram, seed=seed, **options)
    return error_deg(result.angles_rad, true_rad), result.trusted


def run_shifted(seed: int) -> float:
    """Shift each view of the slice by up to 3% of the width."""
    sinogram, true_rad = make_views(Case("slice", 3000, 0, 0.05, seed))
    width = sinogram.shape[1]
    shifts_px = np.random.default_rng(seed).uniform(-0.03, 0.03, (len(sinogram), 1)) * width
    moved = fft.irfft(fft.rfft(sinogram) * np.exp(-1j * TURN * shifts_px * fft.rfftfreq(width)))
    return error_deg(uvtomo.reconstruct(moved, shifts=True).angles_rad, true_rad)


def run_junk(seed: int) -> tuple[float, float]:
    """Replace a tenth of the views: half by noise, half by another object of the same mass."""
    sinogram, true_rad = make_views(Case("slice", 3000, 0, 0.05, seed))
    other = make_views(Case("projection", 150, 0, 0.05, seed))[0]
    noise = np.random.default_rng(seed).normal(sinogram.mean(), sinogram.std(), other.shape)
    sinogram[:150], sinogram[150:300] = noise, other * sinogram.mean() / other.mean()
    result = uvtomo.reconstruct(sinogram)
    return error_deg(result.angles_rad[300:], true_rad[300:]), 1 - result.used[:300].mean()


def picture_pair(name: str) -> tuple[FloatArray, FloatArray]:
    """Give our blind image, and scikit-image's from the true angles and centre."""
    sinogram, true_rad = shuffled(name, "whole", np.random.default_rng(0))
    result = uvtomo.reconstruct(sinogram)
    row = sinogram if sinogram.ndim == 2 else sinogram[:, 0]
    air = np.median(row[:, [0, -1]])
    centred = ndimage.shift(row - air, (0, row.shape[1] // 2 - SCANS[name].centre))
    return in_true_frame(row, result, true_rad), iradon(centred.T, np.degrees(true_rad))


def draw(pairs: list[tuple[FloatArray, FloatArray]]) -> None:
    figure = Figure(figsize=(3 * len(pairs), 6.2), layout="constrained")
    grid = figure.subplots(2, len(pairs))
    for column, name, pair in zip(grid.T, SCANS, pairs, strict=True):
        top = 1.15 * np.quantile(pair[0], 0.995)
        for axes, image in zip(column, pair, strict=True):
            axes.imshow(image, cmap="gray", vmin=-0.1 * top, vmax=top)
            axes.set(xticks=[], yticks=[])
        column[0].set_title(name)
    grid[0, 0].set_ylabel("uvtomo, shuffled views")
    grid[1, 0].set_ylabel("iradon, true angles")
    figure.savefig(ROOT / "docs/figures/scans.jpg", dpi=110)


def main() -> None:
    options = sweep_options(__doc__)
    seeds = range(options.seeds)
    rows = []
    for name, measured in SCANS.items():
        cells = []
        trusted: list[bool] = []
        for trial in TRIALS:
            jobs = [
                (name, trial, seed) for seed in (seeds if trial in ("half", "initial") else [0])
            ]
            errors, verdicts = zip(*run_all(run_trial, jobs, options.jobs), strict=True)
            limit = measured.target_deg if trial in ("whole", "half") else 0.5
            cell = f"{np.median(errors):.2f}°" + (f" ({max(errors):.2f}°)" if len(jobs) > 1 else "")
            cells.append(cell if np.median(errors) <= limit else f"**{cell}, missed**")
            trusted += verdicts
        rows.append([name, *cells, f"{sum(trusted)} of {len(trusted)}"])
    header = [
        "scan",
        "whole",
        "lopsided half",
        "equal steps known",
        "rough angles known",
        "trusted",
    ]

    shifted = np.median(run_all(run_shifted, seeds, options.jobs))
    junk_deg, marked = np.median(run_all(run_junk, seeds, options.jobs), axis=0)
    targets = [
        ("angle error with shifts of up to 3%", "≤ 0.3°", f"{shifted:.2f}°", shifted <= 0.3),
        ("angle error with 10% junk", "≤ 0.3°", f"{junk_deg:.2f}°", junk_deg <= 0.3),
        ("junk marked", "≥ 95%", f"{marked:.0%}", marked >= 0.95),
    ]
    publish("docs/accuracy.md", "scans", markdown_table(header, rows), options.write)
    publish("docs/accuracy.md", "shifts and junk", target_table(targets), options.write)
    if options.write:
        draw(run_all(picture_pair, list(SCANS), options.jobs))


if __name__ == "__main__":
    main()
