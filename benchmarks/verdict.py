"""Whether ``trusted`` tells right results from wrong ones, about the breaking point."""

from collections import Counter
from itertools import product

from benchmarks.cases import Case, Outcome, run_all, run_case, sweep_options
from benchmarks.common import markdown_table, publish, target_table

IMAGES = ("slice", "projection", "camera", "gravel", "coins", "shepp-logan")
SYMMETRIC = ("disc", "betaGal", "mirrored", "three-fold")
# f_n at which each image's angles are about to be lost, with 1000 views.
BREAKING = dict(zip(IMAGES, (2.5, 1.5, 0.7, 0.13, 0.4, 1.2), strict=True))

FAMILIES = {
    "few views": [
        Case(image, views, 1, noise)
        for image, views, noise in product(IMAGES, (14, 20, 30, 50, 100, 200), (0.02, 0.1))
    ],
    "heavy noise": [
        Case(image, 1000, kappa, round(BREAKING[image] * factor, 3))
        for image, kappa, factor in product(IMAGES, (0, 2), (0.1, 0.25, 0.5, 0.8, 1.3, 2.5))
    ],
    "missing wedge": [
        Case(image, 1000, f"{wedge}° wedge", noise)
        for image, wedge, noise in product(IMAGES, (20, 45, 80, 120), (0.02, 0.1))
    ],
    "pure noise": [
        Case("nothing", n, 0, 1, seed) for n in (15, 60, 300, 2000) for seed in range(3)
    ],
    "symmetric": [
        Case(image, views, 0, noise)
        for image, views, noise in product(SYMMETRIC, (100, 1000), (0.01, 0.05, 0.3))
    ],
}


def kind_of(case: Case, outcome: Outcome) -> str:
    """Class a result by the truth. A symmetric object counts as neither only if that is said."""
    if case.image in SYMMETRIC and any("ambiguous" in reason for reason in outcome.reasons):
        return "ambiguous"
    if case.image == "nothing" or outcome.ratio > 3 or outcome.angle_deg > 20:
        return "wrong"
    return "right" if outcome.ratio < 1.5 and outcome.angle_deg < 5 else "between"


def main() -> None:
    options = sweep_options(__doc__)
    rows, total = [], Counter[tuple[str, bool]]()
    for family, cases in FAMILIES.items():
        outcomes = run_all(run_case, cases, options.jobs)
        counts = Counter((kind_of(c, o), o.trusted) for c, o in zip(cases, outcomes, strict=True))
        total += counts
        for case, outcome in zip(cases, outcomes, strict=True):
            if (kind_of(case, outcome), outcome.trusted) in (("wrong", True), ("right", False)):
                print("misjudged:", case, outcome, flush=True)
        kinds = ("right", "between", "wrong", "ambiguous")
        cells = [f"{counts[k, True]} of {counts[k, True] + counts[k, False]}" for k in kinds]
        rows.append([family, len(cases), *cells])
    header = ["family", "cases", "right: trusted", "between", "wrong", "called ambiguous"]
    right = total["right", True] / (total["right", True] + total["right", False])
    targets = [
        ("cases", "≥ 200", str(total.total()), total.total() >= 200),
        ("wrong results trusted", "0", str(total["wrong", True]), total["wrong", True] == 0),
        ("right results trusted", "≥ 90%", f"{right:.1%}", right >= 0.9),
    ]
    text = f"{markdown_table(header, rows)}\n\n{target_table(targets)}"
    publish("docs/accuracy.md", "verdict", text, options.write)


if __name__ == "__main__":
    main()
