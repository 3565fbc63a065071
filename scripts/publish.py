"""Put the results of finished runs into the docs.

    python -m scripts.publish results [--compare OTHER_RESULTS]

Whichever of these the folder holds is published: a full run, the panel, and each sweep.
"""

import argparse
import shutil
import sys
from pathlib import Path

import pandas as pd

from scripts import words
from scripts.figures.catalogue import FIGURES
from scripts.harness.tabulate import publish_tables
from scripts.pages import ROOT, fill_marks, markdown_table
from scripts.store import load_json, save_rows

DOCS = ROOT / "docs"
ONLY_IN_THE_ARTICLE = ("fourier_rings", "shuffles_and_shifts", "reconstructions_other_kappa")


def figures(results: Path, *, of_paper: bool) -> list[str]:
    """Copy figures into the docs, and return them with their captions."""
    blocks = []
    for name, place in FIGURES.items():
        if bool(place) == of_paper and name not in ONLY_IN_THE_ARTICLE:
            shutil.copyfile(results / "figures" / f"{name}.png", DOCS / "figures" / f"{name}.png")
            origin = f" (in the paper: {place})" if place else ""
            blocks.append(
                f"![{name}](figures/{name}.png)\n\n`{name}`{origin}. {words.caption(name)}"
            )
    return blocks


def publish_run(results: Path) -> None:
    """Fill the README's headline and the results page, and copy the article."""
    record = load_json(results / "provenance.json")
    source, seeds = record["source"], len(record["config"]["seeds"])
    claims, costs, comparison = (
        words.read_table(results, name) for name in ("claims", "costs", "comparison")
    )
    image = f"`{source['image']}` ({source['rendering']}; {source['width']} pixels wide)"
    sentences = words.costs_sentences(costs.to_dict("records")[0])
    notes = [f"- {mark} {note}" for note, mark in words.claim_notes(claims).items()]
    marks = {
        "headline": [
            f"The published run uses the image {image}, and measures the relative squared error "
            f"E from N views, with von Mises angles (κ) and noise of f_n times their mean. "
            f"{sentences} {words.tally(claims)}"
        ],
        "claims": [
            f"The image is {image}, {source['role']}, with {seeds} seeds. {words.tally(claims)}",
            words.caption("claims"),
            markdown_table(*words.claims_table(claims, asserted=True)),
            "These tests go past the paper's own words or range, and enter no count.",
            markdown_table(*words.claims_table(claims, asserted=False)),
            "\n".join(notes),
        ],
        "paper's figures": figures(results, of_paper=True),
        "costs": [
            f"{words.caption('costs')} Seeds a row: {costs.seeds.max()}.",
            markdown_table(*words.costs_table(costs)),
        ],
        "comparison": [
            words.comparison_sentences(comparison),
            markdown_table(*words.comparison_table(comparison)),
        ],
        "our figures": figures(results, of_paper=False),
    }
    for mark, blocks in marks.items():
        fill_marks(mark, "\n\n".join(blocks))
    shutil.copyfile(results / "article.pdf", DOCS / "article.pdf")
    shutil.copyfile(results / "tables" / "claim_parts.csv", DOCS / "tables" / "claim_parts.csv")


def panel_table(panel: pd.DataFrame) -> words.Table:
    """A row for each claim, and a column for each image."""
    rows = []
    for place, (_, of) in enumerate(panel.groupby("name", sort=False), start=1):
        numbers = map(words.with_interval, of.measured, of.low, of.high)
        cells = [f"**{word}**, {text}" for word, text in zip(of.verdict, numbers, strict=True)]
        rows.append([f"C{place}", of.claim.iloc[0], *cells])
    return words.Table(["", "claim", *(f"`{name}`" for name in panel.image.unique())], rows)


def publish_panel(panel: pd.DataFrame) -> None:
    """Fill each image's verdicts."""
    tallies = [
        f"- `{name}`, with {of.seeds.max()} seeds: {words.tally(of)}"
        for name, of in panel.groupby("image", sort=False)
    ]
    details = "[tables/panel.csv](tables/panel.csv) has the details."
    blocks = ["\n".join(tallies), markdown_table(*panel_table(panel)), details]
    fill_marks("panel", "\n\n".join(blocks))
    save_rows(str(DOCS / "tables" / "panel.csv"), panel.to_dict("records"))


def main() -> None:
    """Every number is read from the runs' tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--compare", type=Path, help="a run whose claims replace the panel")
    given = parser.parse_args()
    folder, sweeps = given.results, sorted(given.results.glob("sweeps/*"))
    has_run, has_panel = ((folder / name).exists() for name in ("article.pdf", "tables/panel.csv"))
    if not (has_run or has_panel or sweeps):
        sys.exit(f"{folder} holds no article, panel or sweep")
    if given.compare and not (given.compare / "tables" / "claims.csv").exists():
        sys.exit(f"{given.compare} holds no claims; run the target `claims` there")
    if has_run:
        publish_run(folder)
    if given.compare:
        # Two renderings of one map have one name, so each column also names its folder.
        runs = {run: words.read_table(run, "claims") for run in (folder, given.compare)}
        named = [of.assign(image=of.image + f" ({run.name})") for run, of in runs.items()]
        publish_panel(pd.concat(named))
    elif has_panel:
        publish_panel(words.read_table(folder, "panel"))
        costs = words.read_table(folder, "panel_costs")
        table = markdown_table(*words.costs_table(costs, by_image=True))
        fill_marks("panel's costs", f"Seeds a row: {costs.seeds.max()}.\n\n{table}")
    for sweep in sweeps:
        publish_tables(sweep)
    for heading, choices in words.departures().items():
        fill_marks(heading, markdown_table(*choices))


if __name__ == "__main__":
    main()
