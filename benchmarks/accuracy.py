"""What unknown angles cost: blind E over E with the true angles, against each target."""

from dataclasses import replace

import numpy as np

import uvtomo
from benchmarks.cases import Case, image_named, make_views, run_all, run_case, sweep_options
from benchmarks.common import markdown_table, publish
from uvtomo import scoring

RIBOSOMES = ("slice", "projection")
PICTURES = (
    "camera", "astronaut", "coins", "moon", "chelsea", "camera (signed)", "gravel", "grass", "brick"
)  # fmt: skip
# Views, angles, f_n, and the largest ratio allowed.
RIBOSOME_TARGETS: list[tuple[int, float | str, float, float]] = [
    (5000, 0, 0.05, 1.15),
    *((5000, kappa, 0.1, 1.15) for kappa in (0, 1, 2)),
    *((5000, kind, 0.1, 1.25) for kind in (4, "two peaks", "half turn", "120 repeated")),
    (200, 1, 0.05, 1.25),
    *((5000, kappa, noise, 1.5) for noise in (0.3, 0.5, 1) for kappa in (0, 1)),
]
TARGETS = [
    *(
        (Case(image, views, angles, noise), limit)
        for image in RIBOSOMES
        for views, angles, noise, limit in RIBOSOME_TARGETS
    ),
    (Case("slice", 5000, 0, 2), 2.0),
    *((Case(image, 3000, 1, 0.05), 1.25) for image in PICTURES),
]


def paper_error(case: Case) -> float:
    """E of the paper's method, which is told that the angles are uniform."""
    sinogram, true_rad = make_views(case)
    result = uvtomo.reconstruct(sinogram, method="paper", distribution="uniform")
    return scoring.score(result, image=image_named(case.image), angles_rad=true_rad).error


def main() -> None:
    options = sweep_options(__doc__)
    rows, headline = [], []
    for case, limit in TARGETS:
        cases = [replace(case, seed=seed) for seed in range(options.seeds)]
        outcomes = run_all(run_case, cases, options.jobs)
        ratios = np.array([outcome.ratio for outcome in outcomes])
        known, blind, angle_deg = np.median([(o.known, o.blind, o.angle_deg) for o in outcomes], 0)
        within = np.count_nonzero(ratios <= 2 * limit)
        met = np.median(ratios) <= limit and within >= 0.9 * len(ratios)
        angles = case.angles if isinstance(case.angles, str) else f"κ = {case.angles}"
        rows.append([
            case.image, case.views, angles, case.noise, f"{known:.2g}", f"{blind:.2g}",
            f"{angle_deg:.2f}°", sum(outcome.trusted for outcome in outcomes),
            f"{np.median(ratios):.2f}", f"{ratios.max():.2f}", limit, "yes" if met else "**no**",
        ])  # fmt: skip
        print(*rows[-1], flush=True)
        if case in [Case(image, 5000, 0, 0.05) for image in RIBOSOMES]:
            paper = np.median(run_all(paper_error, cases, options.jobs))
            errors = [f"{error:.2g}" for error in (known, blind, paper)]
            headline.append([case.image, *errors, f"{paper / known:.0f}×"])

    header = ["image", "E, true angles", "E, `auto`", "E, `paper`", "`paper` ÷ true angles"]
    publish("docs/accuracy.md", "headline", markdown_table(header, headline), options.write)
    header = [
        "image", "N", "angles", "f_n", "E, true angles", "E, blind", "angle error",
        f"trusted, of {options.seeds}", "ratio", "worst ratio", "target", "met",
    ]  # fmt: skip
    publish("docs/accuracy.md", "ratios", markdown_table(header, rows), options.write)


if __name__ == "__main__":
    main()
