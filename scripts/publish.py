"""Write docs/results.md, docs/figures and docs/tables from a finished run.

    python -m scripts.publish results [--compare OTHER_RESULTS]

The claims of the run to compare with are kept in docs/tables, so it need be named only once.
"""

import argparse
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from scripts.store import load_json, save_text

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
OTHER_CLAIMS = DOCS / "tables" / "claims_other_image.csv"
AUTO_FIGURES = ("side_by_side", "auto_errors", "angle_errors", "recovered_distribution")
PAPER_FIGURES = (
    "error_vs_views",
    "error_vs_noise",
    "error_vs_misordered",
    "reconstructions",
    "misordered_vs_noise",
    "kappa2",
    "harmonics_rule",
    "signal_1d",
)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out rows under a header."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def interval(claim: pd.Series) -> str:
    """Give a claim's least favourable measurement, and where it was made."""
    return f"{claim.measured:.3g} ({claim.low:.3g} to {claim.high:.3g}) at {claim.part}"


def claims_section(claims: pd.DataFrame) -> list[str]:
    """Tabulate the verdicts, and follow them with the notes that qualify some of them."""
    tally = claims.verdict.value_counts().reindex(["holds", "fails", "inconclusive"], fill_value=0)
    notes = list(claims.note.dropna().unique())
    rows = [
        [
            claim.claim + (f" [{notes.index(claim.note) + 1}]" if claim.note in notes else ""),
            claim.criterion,
            interval(claim),
            claim.parts_holding,
            f"**{claim.verdict}**",
        ]
        for _, claim in claims.iterrows()
    ]
    return [
        "## The paper's claims",
        f"Of {len(claims)} claims, {tally['holds']} hold, {tally['fails']} fail and "
        f"{tally['inconclusive']} are inconclusive, on {claims.reached_on[0]}. "
        "They need not be the verdicts on another image.",
        caption("claims") + " [tables/claim_parts.csv](tables/claim_parts.csv) has every part.",
        markdown_table(["claim", "criterion", "measured", "parts that hold", "verdict"], rows),
        "\n".join(f"{number}. {note}" for number, note in enumerate(notes, start=1)),
    ]


def comparison_section(claims: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """Tabulate the verdicts that differ on the other image."""
    verdicts = claims.set_index("name").verdict
    changed = other[other.verdict != other["name"].map(verdicts)]
    rows = [
        [claim.claim, verdicts[claim["name"]], f"**{claim.verdict}**", interval(claim)]
        for _, claim in changed.iterrows()
    ]
    here, there = claims.image[0], other.image[0]
    return [
        f"## The same claims on {there}",
        f"On {other.reached_on[0]}, {len(changed)} of the {len(other)} verdicts change. "
        f"[All of them](tables/{OTHER_CLAIMS.name}) come from the same config and seeds.",
        markdown_table(["claim", f"on {here}", f"on {there}", f"measured on {there}"], rows),
    ]


def auto_section(errors: pd.DataFrame) -> list[str]:
    """Tabulate the mean E of the three methods for each condition."""
    means = errors.pivot_table("mean", ["noise", "kappa", "views"], "setting").reset_index()
    rows = [
        [
            *(f"{row[key]:g}" for key in ("views", "kappa", "noise")),
            *(f"{row[key]:.3g}" for key in ("S3", "auto", "known")),
            *(f"{row[key] / row['known']:.2f}" for key in ("S3", "auto")),
        ]
        for _, row in means.iterrows()
    ]
    header = ["N", "κ", "f_n", "E, paper", "E, auto", "E, known angles"]
    return [
        "## Past the paper",
        f"Each E is a mean of {errors.seeds.max()} seeds. [method.md](method.md) explains `auto`.",
        markdown_table([*header, "paper ÷ known", "auto ÷ known"], rows),
    ]


def caption(name: str) -> str:
    """Return the caption that the HTML report shows, as one line."""
    path = ROOT / "workflow" / "report" / f"{name}.rst"
    return " ".join(path.read_text(encoding="utf-8").split())


def figures(results: Path, names: Sequence[str]) -> list[str]:
    """Copy figures into the docs, and return them with their captions."""
    for name in names:
        shutil.copyfile(results / "figures" / f"{name}.png", DOCS / "figures" / f"{name}.png")
    return [f"![{name}](figures/{name}.png)\n\n`{name}`. {caption(name)}" for name in names]


def main() -> None:
    """Every number on the page is read from the run's tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--compare", type=Path, help="results of the claims on another image")
    given = parser.parse_args()
    for folder in ("figures", "tables"):
        (DOCS / folder).mkdir(parents=True, exist_ok=True)
    if given.compare:
        shutil.copyfile(given.compare / "tables" / "claims.csv", OTHER_CLAIMS)
    tables = given.results / "tables"
    shutil.copyfile(tables / "claim_parts.csv", DOCS / "tables" / "claim_parts.csv")
    record, claims = (
        load_json(given.results / "provenance.json"),
        pd.read_csv(tables / "claims.csv"),
    )
    source = record["source"]
    blocks = [
        "# Results",
        f"`python -m scripts.publish` writes this page from a full run on `{source['image']}` "
        f"({source['rendering']}; {source['width']} pixels wide; SHA-256 of the pixels "
        f"`{source['pixels_sha256'][:12]}…`) with {len(record['config']['seeds'])} seeds. "
        "[paper.md](paper.md) has the commands and the symbols, and "
        "[departures.md](departures.md) what we did differently from the paper.",
        *claims_section(claims),
        *(comparison_section(claims, pd.read_csv(OTHER_CLAIMS)) if OTHER_CLAIMS.exists() else []),
        "## The paper's figures",
        *figures(given.results, PAPER_FIGURES),
        *auto_section(pd.read_csv(tables / "auto_errors.csv")),
        *figures(given.results, AUTO_FIGURES),
    ]
    save_text(DOCS / "results.md", "\n\n".join(blocks) + "\n")


if __name__ == "__main__":
    main()
