"""Whether ``trusted`` tells right results from wrong ones, about the breaking point."""

from itertools import product

import pandas as pd

from scripts.harness.blind import job_of, run_case
from scripts.harness.cases import LOST_DEG, Case
from scripts.pages import markdown_table, target_table
from scripts.store import Row

KINDS = ("right", "between", "wrong", "ambiguous")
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
        Case(image, 1000, f"arc:{180 - wedge}", noise)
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


def jobs(seeds: list[int]) -> list[Row]:
    """One draw of each case, whatever the seeds."""
    return [job_of(case, family=family) for family, cases in FAMILIES.items() for case in cases]


def kind_of(case: Case, row: Row) -> str:
    """Class a result by the truth. A symmetric object counts as neither only if that is said."""
    if case.image in SYMMETRIC and "ambiguous" in row["reasons"]:
        return "ambiguous"
    if case.image == "nothing" or row["ratio"] > 3 or row["angle_deg"] > LOST_DEG:
        return "wrong"
    return "right" if row["ratio"] < 1.5 and row["angle_deg"] < 5 else "between"


def run(job: Row) -> Row:
    """Reconstruct, and note whether the verdict is at odds with the truth."""
    row = run_case(Case.of(job))
    kind = kind_of(Case.of(job), row)
    return row | {"kind": kind, "misjudged": kind == ("wrong" if row["trusted"] else "right")}


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """Count the trusted results of each kind."""
    lines = []
    for family, runs in rows.groupby("family", sort=False):
        verdicts = [runs.trusted[runs.kind == kind] for kind in KINDS]
        lines.append([family, len(runs), *(f"{of.sum()} of {len(of)}" for of in verdicts)])
    header = ["family", "cases", "right: trusted", "between", "wrong", "called ambiguous"]
    wrong = rows.trusted[rows.kind == "wrong"].sum()
    right = rows.trusted[rows.kind == "right"].mean()
    targets = [
        ("cases", "≥ 200", str(len(rows)), len(rows) >= 200),
        ("wrong results trusted", "0", str(wrong), wrong == 0),
        ("right results trusted", "≥ 90%", f"{right:.1%}", right >= 0.9),
    ]
    return {"verdict": f"{markdown_table(header, lines)}\n\n{target_table(targets)}"}
