"""What unknown angles cost: blind E over E with the true angles, against each target."""

import pandas as pd

from scripts.harness.blind import job_of, run_case
from scripts.harness.cases import Case
from scripts.pages import markdown_table
from scripts.store import Row

RIBOSOMES = ("slice", "projection")
PICTURES = (
    "camera", "astronaut", "coins", "moon", "chelsea", "camera (signed)", "gravel", "grass", "brick"
)  # fmt: skip
ANGLES: dict[str, Row] = {f"κ = {kappa}": {"angles": kappa} for kappa in (0, 1, 2, 4)} | {
    "two peaks": {"angles": "0.6*vonmises:4:0+0.4*vonmises:4:126"},
    "half turn": {"angles": "arc:180"},
    "120 repeated": {"angles": 0, "directions": 120},
}
# Views, angles, f_n, and the largest ratio allowed.
RIBOSOME_TARGETS = [
    (5000, "κ = 0", 0.05, 1.15),
    *((5000, f"κ = {kappa}", 0.1, 1.15) for kappa in (0, 1, 2)),
    *((5000, kind, 0.1, 1.25) for kind in ("κ = 4", "two peaks", "half turn", "120 repeated")),
    (200, "κ = 1", 0.05, 1.25),
    *((5000, f"κ = {kappa}", noise, 1.5) for noise in (0.3, 0.5, 1) for kappa in (0, 1)),
]
TARGETS = [
    *((image, *target) for image in RIBOSOMES for target in RIBOSOME_TARGETS),
    ("slice", 5000, "κ = 0", 2, 2.0),
    *((image, 3000, "κ = 1", 0.05, 1.25) for image in PICTURES),
]


def jobs(seeds: list[int]) -> list[Row]:
    """Each target, for each seed."""
    return [
        job_of(Case(image, views, noise=noise, seed=seed, **ANGLES[kind]), kind=kind, limit=limit)
        for image, views, kind, noise, limit in TARGETS
        for seed in seeds
    ]


def run(job: Row) -> Row:
    """Reconstruct with and without the true angles."""
    return run_case(Case.of(job))


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """A target is met if the median is within it, and nine seeds in ten within twice it."""
    lines = []
    targets = rows.groupby(["image", "views", "kind", "noise", "limit"], sort=False)
    for (image, views, kind, noise, limit), runs in targets:
        met = runs.ratio.median() <= limit and (runs.ratio <= 2 * limit).mean() >= 0.9
        lines.append([
            image, views, kind, f"{noise:g}", f"{runs.known.median():.2g}",
            f"{runs.blind.median():.2g}", f"{runs.angle_deg.median():.2f}°", runs.trusted.sum(),
            f"{runs.ratio.median():.2f}", f"{runs.ratio.max():.2f}", limit,
            "yes" if met else "**no**",
        ])  # fmt: skip
    header = [
        "image", "N", "angles", "f_n", "E, true angles", "E, blind", "angle error",
        f"trusted, of {rows.seed.nunique()}", "ratio", "worst ratio", "target", "met",
    ]  # fmt: skip
    return {"ratios": markdown_table(header, lines)}
