"""Put a run's tables into words. The article and the docs both take theirs from here."""

from pathlib import Path
from string import ascii_lowercase
from typing import NamedTuple

import pandas as pd
import yaml

from scripts.store import Row

WORKFLOW = Path(__file__).resolve().parents[1] / "workflow"


class Table(NamedTuple):
    """Cells as text."""

    header: list[str]
    rows: list[list[str]]


def caption(name: str) -> str:
    """Return the caption that the HTML report shows, as one line."""
    return " ".join((WORKFLOW / "report" / f"{name}.rst").read_text(encoding="utf-8").split())


def departures() -> dict[str, Table]:
    """Read our departures from the paper, by their heading."""
    listed = yaml.safe_load((WORKFLOW / "article" / "departures.yaml").read_text(encoding="utf-8"))
    return {
        heading: Table(
            ["The paper", "Here", "Why"], [[d["paper"], d["here"], d["why"]] for d in items]
        )
        for heading, items in listed.items()
    }


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits, with a true minus sign, and a dash for what is undefined."""
    return "–" if pd.isna(value) else f"{float(f'{value:.{digits}g}'):g}".replace("-", "−")


def with_interval(value: float, low: float, high: float, digits: int = 3) -> str:
    """Give a value, and its interval if it has one."""
    ends = "" if pd.isna(low) else f" ({number(low, digits)} to {number(high, digits)})"
    return number(value, digits) + ends


def case_label(case: Row) -> str:
    """Name a case of the comparison."""
    shifts = f", shifts of {100 * case['shift']:g}%" if case["shift"] else ""
    return f"{case['angles']}, N = {case['views']}, f_n = {case['noise']:g}{shifts}"


def measurement(claim: Row) -> str:
    """Give a claim's least favourable measurement, and where it was made."""
    if pd.isna(claim["measured"]):
        return "too few cases to measure"
    return f"{with_interval(claim['measured'], claim['low'], claim['high'])} at {claim['part']}"


def tally(claims: pd.DataFrame) -> str:
    """Count the verdicts on what the paper asserts."""
    verdicts = claims.verdict[claims.asserted]
    holds, fails, open_ = (sum(verdicts == word) for word in ("holds", "fails", "inconclusive"))
    return (
        f"Of the {len(verdicts)} claims of the paper that we test, "
        f"{holds} hold{'s' * (holds == 1)}, {fails} "
        f"fail{'s' * (fails == 1)} and {open_} {'is' if open_ == 1 else 'are'} inconclusive."
    )


def claim_notes(claims: pd.DataFrame) -> dict[str, str]:
    """Give each note that qualifies some verdicts a letter; numbers are for the references."""
    notes = claims.note.dropna().unique()
    return {note: f"({ascii_lowercase[place]})" for place, note in enumerate(notes)}


def claims_table(claims: pd.DataFrame, *, asserted: bool) -> Table:
    """Tabulate the paper's own claims, or the tests that go past them."""
    notes = claim_notes(claims)
    rows = [
        [
            f"C{place}",
            f"{claim['claim']} {notes.get(claim['note'], '')}".strip(),
            claim["place"],
            claim["criterion"],
            measurement(claim),
            claim["parts_holding"],
            claim["verdict"],
        ]
        for place, claim in enumerate(claims.to_dict("records"), start=1)
        if claim["asserted"] == asserted
    ]
    return Table(
        ["", "claim", "where", "criterion", "measured", "parts that hold", "verdict"], rows
    )


def costs_table(costs: pd.DataFrame, *, by_image: bool = False) -> Table:
    """Tabulate the four errors of each case, and their ratios."""
    columns = {
        "views": "N",
        "kappa": "κ",
        "noise": "f_n",
        "paper": "E, paper",
        "paper_known": "E, paper with true angles",
        "known": "E, ours with true angles",
        "auto": "E, auto",
        "angles_cost": "cost of the paper's angles",
        "reconstructor_cost": "cost of its reconstructor",
        "auto_cost": "cost of auto's angles",
    }
    ordered = costs if by_image else costs.sort_values(["noise", "kappa", "views"])
    rows = [
        [row["image"]] * by_image
        + [number(row[key], 7 if key == "views" else 3) for key in columns]
        for row in ordered.to_dict("records")
    ]
    return Table(["image"] * by_image + list(columns.values()), rows)


def costs_sentences(case: Row) -> str:
    """Say what the angles and the reconstructor each cost, in one row of the costs."""
    errors = {key: number(case[key], 2) for key in ("paper", "paper_known", "known", "auto")}
    angles, reconstructor = (number(case[key], 2) for key in ("angles_cost", "reconstructor_cost"))
    return (
        f"With N = {case['views']}, κ = {case['kappa']:g} and f_n = {case['noise']:g}, the paper's "
        f"method has E = {errors['paper']}. Its reconstructor has {errors['paper_known']} when it "
        f"is given the true angles, so its angles cost a factor of {angles}. "
        f"Our reconstructor has {errors['known']} on the true angles, so the paper's costs a "
        f"further factor of {reconstructor}. Our method auto, given only "
        f"the views, has {errors['auto']}: {number(case['auto_cost'])} times our error with the "
        "true angles."
    )


def comparison_table(summary: pd.DataFrame) -> Table:
    """Tabulate each method on each case. A case is named on its first row."""
    rows, last = [], ""
    for row in summary.to_dict("records"):
        label = case_label(row | {"angles": f"`{row['angles']}`"})
        ratio = with_interval(row["error_ratio"], row["ratio_low"], row["ratio_high"])
        rows.append([
            label * (label != last),
            row["method"],
            number(row["error"], 2),
            "" if row["method"] == "paper" else ratio,
            "" if row["method"] == "known" else number(row["angle_error_deg"], 2),
            f"{round(row['failure_rate'] * row['seeds'])} of {row['seeds']}",
            number(row["cpu_s"], 2),
        ])  # fmt: skip
        last = label
    header = ["case", "method", "E", "E ÷ paper's", "angle error, °", "failed", "CPU s"]
    return Table(header, rows)


def comparison_sentences(summary: pd.DataFrame) -> str:
    """Say in how many cases each method beats the paper's order, or loses to it."""
    sentences = []
    for method, own in summary[~summary.method.isin(["paper", "known"])].groupby(
        "method", sort=False
    ):
        lower, higher = sum(own.ratio_high < 1), sum(own.ratio_low > 1)
        failed = round((own.failure_rate * own.seeds).sum())
        problem = next((f" ({text})" for text in own.problem.dropna()), "")
        sentences.append(
            f"{method} is lower in {lower} and higher in {higher}, and fails in {failed} of "
            f"{own.seeds.sum()} runs{problem}"
        )
    cases = sum(summary.method == "paper")
    return (
        "Each method's E is set against that of the paper's order on the same seeds, and differs "
        f"from it if the interval of their ratio excludes 1. Of {cases} case{'s' * (cases != 1)}, "
        f"{'; '.join(sentences)}."
    )


def read_table(results: Path, name: str) -> pd.DataFrame:
    """Read one of a run's tables."""
    text_columns = dict.fromkeys(["image", "method", "angles"], str)
    return pd.read_csv(results / "tables" / f"{name}.csv", dtype=text_columns)
