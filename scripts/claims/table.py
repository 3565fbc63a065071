"""Judge every claim on one image, and write a row for each, and a row for each of its parts."""

from pathlib import Path

import pandas as pd

from scripts.arguments import call
from scripts.claims.catalogue import CLAIMS
from scripts.claims.judge import Claim, Outcome, judge
from scripts.store import Row, load_json, save_rows

SIDES = {"<": "below", ">": "above"}


def describe(claim: Claim, outcome: Outcome, source: Row) -> Row:
    """Put an outcome beside its claim, its criterion and the image that it was reached on."""
    if claim.experiment == "signal_1d":
        reached_on = "a synthetic 1D signal"
    else:
        reached_on = f"{source['image']} ({source['rendering']}), {source['role']}"
    return {
        "image": source["image"],
        "name": claim.name,
        "claim": claim.words,
        "criterion": f"{claim.measure}: {SIDES[claim.side]} {claim.bound:g}",
        "part": outcome.part,
        "measured": outcome.measured,
        "low": outcome.low,
        "high": outcome.high,
        "verdict": outcome.verdict,
        "reached_on": reached_on,
        "place": claim.place,
        "asserted": claim.asserted,
    }


def main(source: str, experiments: list[str], claims: str, parts: str) -> None:
    """A claim takes the verdict, and shows the numbers, of its least favourable part."""
    described = load_json(source)
    tables = {Path(path).stem: pd.read_csv(path) for path in experiments}
    claim_rows, part_rows = [], []
    for claim in CLAIMS:
        outcomes = judge(claim, tables[claim.experiment])
        part_rows += [describe(claim, outcome, described) for outcome in outcomes]
        holding = sum(outcome.verdict == "holds" for outcome in outcomes)
        tally = {"parts_holding": f"{holding} of {len(outcomes)}", "note": claim.note}
        seeds = {"seeds": tables[claim.experiment].seed.nunique()}
        claim_rows.append(describe(claim, outcomes[0], described) | tally | seeds)
    save_rows(claims, claim_rows)
    save_rows(parts, part_rows)


if __name__ == "__main__":
    call(main)
