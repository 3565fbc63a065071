"""Judge every claim, and write a row for each, and a row for each of its parts."""

import sys
from pathlib import Path

import pandas as pd

from scripts.claims.catalogue import CLAIMS
from scripts.claims.judge import Claim, Finding, judge
from scripts.store import Row, load_json, save_rows


def describe(claim: Claim, finding: Finding, source: Row) -> Row:
    """Put a finding beside its claim, its criterion and the image that it was reached on."""
    if claim.sweep == "signal_1d":
        reached_on = "a synthetic 1D signal"
    else:
        reached_on = f"{source['image']} ({source['rendering']}), {source['role']}"
    return {
        "image": source["image"],
        "name": claim.name,
        "claim": claim.words,
        "criterion": f"{claim.measure} {claim.side} {claim.bound:g}",
        "part": finding.part,
        "measured": finding.measured,
        "low": finding.low,
        "high": finding.high,
        "verdict": finding.verdict,
        "reached_on": reached_on,
    }


def main(source_path: str, claims_path: str, parts_path: str, *sweep_paths: str) -> None:
    """A claim takes the verdict, and shows the numbers, of its least favourable part."""
    source = load_json(source_path)
    sweeps = {Path(path).stem: pd.read_csv(path) for path in sweep_paths}
    claims, parts = [], []
    for claim in CLAIMS:
        findings = judge(claim, sweeps[claim.sweep])
        parts += [describe(claim, finding, source) for finding in findings]
        holding = sum(finding.verdict == "holds" for finding in findings)
        tally = {"parts_holding": f"{holding} of {len(findings)}", "note": claim.note}
        claims.append(describe(claim, findings[0], source) | tally)
    save_rows(claims_path, claims)
    save_rows(parts_path, parts)


if __name__ == "__main__":
    main(*sys.argv[1:])
