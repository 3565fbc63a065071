"""Angle errors with ``ordered=True``: simulated films, thinned scans, and a rolling cell."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from skimage import transform

import uvtomo
from scripts.harness.images import image_named
from scripts.harness.measured import locate
from scripts.pages import markdown_table
from scripts.store import Row
from scripts.sweeps.measured_scans import SCANS, scan_named
from uvtomo.arrays import TURN, FloatArray
from uvtomo.simulation import simulate

SIZE = 192
SWING = 0.8  # Of the speed, each way.
MOST_SEEDS = 5


class Film(NamedTuple):
    """A film of the slice, and the target for its median error."""

    turns: float
    views: int
    noise: float
    target_deg: float
    mirrored: bool = False


FILMS = {
    "2.6 turns, 700 views, f_n = 0.1": Film(2.6, 700, 0.1, 0.2),
    "mirror-symmetric, 1.3 turns, 500 views, f_n = 0.05": Film(1.3, 500, 0.05, 1, True),
    "1.4 turns, 3000 views, f_n = 3": Film(1.4, 3000, 3, 2),
}


def jobs(seeds: list[int]) -> list[Row]:
    """Measured scans are thinned once."""
    return [
        *({"film": name, "seed": seed} for name in FILMS for seed in seeds[:MOST_SEEDS]),
        *({"film": name, "seed": 0, "files": [f"scans/{s.file}"]} for name, s in SCANS.items()),
        {"film": "cell", "seed": 0, "files": ["scans/cell.npz"]},
    ]


def speeds(count: int, rng: np.random.Generator) -> FloatArray:
    """Draw a speed that swings about 1, two to six times over the film."""
    return 1 + SWING * np.sin(TURN * (rng.uniform(2, 6) * np.arange(count) / count + rng.random()))


def film_named(name: str, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    """Give the views in order, and their true angles."""
    if name == "cell":
        with np.load(locate("scans/cell.npz")) as cell:
            return cell["views"].astype(np.float32), np.radians(cell["angles_deg"])
    if name in SCANS:
        scan, true_rad = scan_named(name)
        kept = np.flatnonzero(rng.random(len(true_rad)) < speeds(len(true_rad), rng) / 2)
        return uvtomo.prepare(
            np.asarray(scan.views)[kept], flats=scan.flats, darks=scan.darks
        ), true_rad[kept]
    film, image = FILMS[name], transform.resize(image_named("slice"), (SIZE, SIZE))
    if film.mirrored:
        image = image + np.roll(image[:, ::-1], 1, axis=1)
    path = np.cumsum(speeds(film.views, rng))
    true_rad = TURN * (film.turns * path / path[-1] + rng.random())
    return simulate(image, true_rad, film.noise, rng).sinogram, true_rad


def run(job: Row) -> Row:
    """Give the median error and the verdict; for a measured scan, the blind error too."""
    views, true_rad = film_named(job["film"], np.random.default_rng(job["seed"]))

    def solve(ordered: bool) -> tuple[float, bool]:
        result = uvtomo.reconstruct(views, ordered=ordered, imaging="fbp")
        return np.degrees(uvtomo.score(result, angles_rad=true_rad).angle_error_rad), result.trusted

    error_deg, trusted = solve(True)
    blind_deg = solve(False)[0] if job["film"] in SCANS else np.nan
    return {"angle_deg": error_deg, "trusted": trusted, "blind_deg": blind_deg}


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """The median over the seeds, and the worst in brackets."""
    lines = []
    for name, runs in rows.groupby("film", sort=False):
        error, trusted = runs.angle_deg.median(), runs.trusted.all()
        if name == "cell":
            target, met = "≤ 5°, or doubted", error <= 5 or not trusted
        elif name in SCANS:
            blind = runs.blind_deg.max()
            target, met = (
                f"≤ {blind:.2f}°, as blind",
                trusted and round(error, 2) <= round(blind, 2),
            )
        else:
            target, met = (
                f"≤ {FILMS[name].target_deg}°",
                trusted and error <= FILMS[name].target_deg,
            )
        label = f"`{name}`, thinned" if name in SCANS else f"`{name}`" if name == "cell" else name
        cell = f"{error:.2f}°" + f" ({runs.angle_deg.max():.2f}°)" * (len(runs) > 1)
        verdicts = f"{runs.trusted.sum()} of {len(runs)}"
        lines.append([label, target, cell, verdicts, "yes" if met else "**no**"])
    return {"films": markdown_table(["film", "target", "median error", "trusted", "met"], lines)}
