"""Whether ``trusted`` tells right results from wrong ones, on scans that break the model."""

import numpy as np
import pandas as pd

import uvtomo
from scripts.harness.faults import FAULTS, make_faulty
from scripts.harness.released import RELEASE, has_release, reconstruct_released
from scripts.pages import markdown_table, target_table
from scripts.store import Row
from uvtomo.scoring import angle_errors_rad

DRAWS = {"now": 22, RELEASE: 6}  # Of each fault. The release is slow, and gets the first few.
RIGHT_DEG, WRONG_DEG = 1.5, 3.0  # Median errors. Between them a result is neither.
FAR_DEG, MOST_FAR = 20.0, 0.1  # A result with a greater share of its views so far off is wrong.


def jobs(seeds: list[int]) -> list[Row]:
    """The same draws whatever the seeds, for this code and, if it is at hand, for the release."""
    return [
        {"code": code, "group": "held out", "fault": fault, "seed": seed}
        for code in ["now", *[RELEASE] * has_release()]
        for fault in FAULTS
        for seed in range(DRAWS[code])
    ]


def run(job: Row) -> Row:
    """Reconstruct, and class the result by the truth."""
    case = make_faulty(job["group"], job["fault"], job["seed"])
    if job["code"] == RELEASE:
        result = reconstruct_released(case.views, case.options)
    else:  # The verdict does not depend on the imager, so the fastest will do.
        result = vars(uvtomo.reconstruct(case.views, imaging="fbp", **case.options))
    used = result["used"]
    errors_deg = np.abs(
        np.degrees(angle_errors_rad(result["angles_rad"][used], case.angles_rad[used]))
    )
    error_deg, far = float(np.median(errors_deg)), float(np.mean(errors_deg > FAR_DEG))
    wrong = error_deg >= WRONG_DEG or far >= MOST_FAR
    return {
        "object": case.subject,
        "strength": case.strength,
        "angle_deg": error_deg,
        "far": far,
        "stated_deg": float(np.degrees(np.median(result["angle_std_rad"][used]))),
        "trusted": result["trusted"],
        "kind": "wrong" if wrong else "right" if error_deg < RIGHT_DEG else "between",
        "findings": " ".join(finding.code for finding in result.get("findings", ())),
    }


def tables(rows: pd.DataFrame) -> dict[str, str]:
    """Count the trusted results among the right and the wrong ones."""
    now, before = (
        rows[rows.code == code].set_index(["fault", "seed"]) for code in ("now", RELEASE)
    )

    def cells(runs: pd.DataFrame) -> list[str]:
        verdicts = (runs.trusted[runs.kind == kind] for kind in ("right", "wrong"))
        return [f"{each.sum()} of {len(each)}" for each in verdicts]

    lines = []
    for fault in now.index.unique("fault"):
        own = (runs[runs.index.get_level_values("fault") == fault] for runs in (now, before))
        lines.append([fault, *(cell for runs in own for cell in cells(runs))])
    lines.append(["**all**", *cells(now), *cells(before)])
    header = ["fault", "right", "wrong", f"right at {RELEASE}", f"wrong at {RELEASE}"]
    return {"verdict": f"{target_table(_targets(now, before))}\n\n{markdown_table(header, lines)}"}


def _targets(now: pd.DataFrame, before: pd.DataFrame) -> list[tuple[str, str, str, bool]]:
    right, trusted = now.kind == "right", now[now.trusted]
    wrong, believed = (trusted.kind == "wrong").sum() / len(now), now.trusted[right].mean()
    honest = (trusted.angle_deg <= 2 * trusted.stated_deg).mean()
    targets = [
        ("cases", "≥ 500", str(len(now)), len(now) >= 500),
        ("wrong but trusted, of all cases", "≤ 1%", f"{wrong:.1%}", wrong <= 0.01),
        ("trusted, of the right results", "≥ 90%", f"{believed:.1%}", believed >= 0.9),
        ("within twice the stated error, of the trusted", "≥ 90%", f"{honest:.1%}", honest >= 0.9),
    ]
    if before.empty:
        return targets
    earlier, right = before.kind == "right", right.reindex(before.index)
    kept = now.trusted.reindex(before.index[earlier & before.trusted])
    return [
        *targets,
        (
            f"right results, of the {len(before)} cases that both ran",
            f"≥ {earlier.sum()}",
            str(right.sum()),
            right.sum() >= earlier.sum(),
        ),
        (
            f"still trusted, of those right and trusted at {RELEASE}",
            str(len(kept)),
            str(kept.sum()),
            kept.all(),
        ),
    ]
