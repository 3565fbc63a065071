"""Simulated cases for the accuracy and verdict benchmarks: images, angles, and one scored run."""

import argparse
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TypeVar
from zlib import crc32

import numpy as np
from skimage import data, transform

import uvtomo
from benchmarks.common import ROOT
from uvtomo import scoring
from uvtomo.api import reconstruct_slice
from uvtomo.arrays import TURN, FloatArray, disc_mask
from uvtomo.io.images import load_image
from uvtomo.simulation import simulate

DATA = Path(os.environ.get("UVTOMO_DATA", ROOT.parent / "shared" / "data"))
Job = TypeVar("Job")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Case:
    """``angles`` is a von Mises κ, or a name that ``draw_angles`` knows; ``noise`` is f_n."""

    image: str
    views: int
    angles: float | str
    noise: float
    seed: int = 0


@dataclass(frozen=True)
class Outcome:
    """E without and with the true angles, the median angle error, and the verdict."""

    blind: float
    known: float
    angle_deg: float
    trusted: bool
    reasons: tuple[str, ...]

    @property
    def ratio(self) -> float:
        return self.blind / self.known


@cache
def image_named(name: str) -> FloatArray:
    """Load a ribosome, draw a shape, or crop one of scikit-image's pictures to a 256² disc."""
    y, x = (np.mgrid[:256, :256] - 128) / 128
    match name:
        case "slice" | "projection":
            return np.load(DATA / "ribosome" / f"{name}.npy")
        case "betaGal":
            return load_image(str(DATA / "maps" / "betaGal.mrc"))
        case "shepp-logan":
            return transform.resize(data.shepp_logan_phantom(), (500, 500)) * disc_mask(500)
        case "disc" | "nothing":
            return np.clip(64 * (0.6 - np.hypot(x, y)), 0, 1)
        case "mirrored":
            half = image_named("camera") * (np.hypot(x, y) < 0.95)
            return half + np.roll(half[:, ::-1], 1, axis=1)
        case "three-fold":
            radius, angle = np.hypot(x, y), np.arctan2(y, x)
            return np.exp(2 * np.cos(3 * angle + 6 * radius)) * np.exp(
                -((radius - 0.5) ** 2) / 0.03
            )
    picture = getattr(data, name.removesuffix(" (signed)"))().astype(float)
    picture = picture[..., :3].mean(axis=2) if picture.ndim == 3 else picture
    side = min(picture.shape)
    picture = transform.resize(picture[:side, :side] / 255, (256, 256), anti_aliasing=True)
    return (picture - 0.7 * picture.mean() * name.endswith("(signed)")) * disc_mask(256)


def draw_angles(kind: float | str, count: int, rng: np.random.Generator) -> FloatArray:
    """Draw angles about a random direction."""
    match kind:
        case "two peaks":
            angles = rng.vonmises(0, 4, count) + 2.2 * (rng.random(count) < 0.4)
        case "120 repeated":
            angles = rng.choice(rng.uniform(0, TURN, 120), count)
        case "half turn":
            angles = rng.uniform(0, np.pi, count)
        case str():  # "30° wedge"
            angles = rng.uniform(0, np.pi - np.radians(float(kind.split("°")[0])), count)
        case _:
            angles = rng.vonmises(0, kind, count)
    return (angles + rng.uniform(0, TURN)) % TURN


def make_views(case: Case) -> tuple[FloatArray, FloatArray]:
    """Give a case's sinogram and true angles. Its random numbers depend on the case alone."""
    rng = np.random.default_rng(crc32(repr(case).encode()))
    angles_rad = draw_angles(case.angles, case.views, rng)
    if case.image == "nothing":
        return rng.normal(size=(case.views, 256)), angles_rad
    return simulate(image_named(case.image), angles_rad, case.noise, rng).sinogram, angles_rad


def in_true_frame(sinogram: FloatArray, result: uvtomo.Result, true_rad: FloatArray) -> FloatArray:
    """Form a blind result's image from its angles turned as one, so that nothing is resampled."""
    turned_rad = scoring.align_angles(result.angles_rad, true_rad).apply(result.angles_rad)
    return reconstruct_slice(sinogram, replace(result, angles_rad=turned_rad))


def run_case(case: Case) -> Outcome:
    """Reconstruct from the views alone, and from the true angles; score both."""
    sinogram, true_rad = make_views(case)
    truth = image_named(case.image)
    result = uvtomo.reconstruct(sinogram)
    known = uvtomo.reconstruct(sinogram, angles_rad=true_rad)
    errors_rad = scoring.angle_errors_rad(result.angles_rad, true_rad)
    return Outcome(
        blind=scoring.relative_error(in_true_frame(sinogram, result, true_rad), truth),
        known=scoring.relative_error(known.image, truth),
        angle_deg=float(np.degrees(np.median(np.abs(errors_rad)))),
        trusted=result.trusted,
        reasons=result.reasons,
    )


def sweep_options(description: str | None) -> argparse.Namespace:
    """Parse the flags that every sweep has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=10, help="seeds a case (default 10)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes to use")
    parser.add_argument("--write", action="store_true", help="update docs/accuracy.md")
    options = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"the real inputs are not in {DATA}; set UVTOMO_DATA to their folder")
    return options


def run_all(function: Callable[[Job], Value], jobs: Sequence[Job], processes: int) -> list[Value]:
    """Map over processes, each with one thread."""
    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(processes) as pool:
        return list(pool.map(function, jobs))
