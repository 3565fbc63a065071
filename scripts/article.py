"""Set the replication report with Typst. Every number and verdict comes from the run's tables."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import typst

from scripts import words
from scripts.arguments import call
from scripts.claims.catalogue import CLAIMS
from scripts.figures.catalogue import FIGURES
from scripts.store import Row, load_json, save_json
from uvtomo.io.atomic import atomic_path

PAPER_SEEDS = 10


def verdicts_on(figure: str, claims: pd.DataFrame) -> str:
    """List the verdicts that rest on a figure's experiment."""
    names = {claim.name for claim in CLAIMS if claim.experiment == figure}
    rows = enumerate(claims.to_dict("records"), start=1)
    found = [f"C{place} {row['verdict']}" for place, row in rows if row["name"] in names]
    return f"Verdicts: {', '.join(found)}." if found else ""


def claims_with(verdict: str, claims: pd.DataFrame) -> list[Row]:
    """Pick the paper's own claims that have a verdict."""
    return [
        {"label": f"C{place}", "measured": words.measurement(row)}
        | {"note": "" if pd.isna(row["note"]) else row["note"]}
        | {key: row[key] for key in ("claim", "criterion")}
        for place, row in enumerate(claims.to_dict("records"), start=1)
        if row["asserted"] and row["verdict"] == verdict
    ]


def content(results: Path) -> Row:
    """Collect all that the article's text does not hold itself."""
    record = load_json(results / "provenance.json")
    claims, costs, comparison = (
        words.read_table(results, name) for name in ("claims", "costs", "comparison")
    )
    source, config = record["source"], record["config"]
    tables = {
        "claims": words.claims_table(claims, asserted=True),
        "further": words.claims_table(claims, asserted=False),
        "costs": words.costs_table(costs),
        "comparison": words.comparison_table(comparison),
    }
    return record | {
        "is_stand_in": "stand-in" in source["role"],
        "is_masked": "solvent masked" in source["rendering"],
        "is_reduced": "reduced to" in source["rendering"],
        "has_few_seeds": len(config["seeds"]) < PAPER_SEEDS,
        "extra_methods": [Path(file).stem for file in config["extra_methods"]],
        "tally": words.tally(claims),
        "verdicts": {
            word: claims_with(word, claims) for word in ("holds", "fails", "inconclusive")
        },
        "notes": [f"{mark} {note}" for note, mark in words.claim_notes(claims).items()],
        "costs": words.costs_sentences(costs.to_dict("records")[0]),
        "cost_seeds": int(costs.seeds.max()),
        "comparison": words.comparison_sentences(comparison),
        "tables": {name: table._asdict() for name, table in tables.items()},
        "departures": {name: table._asdict() for name, table in words.departures().items()},
        "captions": {name: words.caption(name) for name in (*FIGURES, "claims", "costs")},
        "figures": {
            name: {"place": place, "verdicts": verdicts_on(name, claims)}
            for name, place in FIGURES.items()
        },
    }


def main(output: str) -> None:
    """The tables and figures are read from the folder of ``output``. No font or clock enters."""
    results = Path(output).parent
    with tempfile.TemporaryDirectory() as folder, atomic_path(Path(output)) as staged:
        for file in (words.WORKFLOW / "article").glob("*.typ"):
            shutil.copy(file, folder)
        for name in FIGURES:
            shutil.copy(results / "figures" / f"{name}.pdf", folder)
        save_json(f"{folder}/run.json", content(results))
        staged.write_bytes(
            typst.compile(f"{folder}/article.typ", ignore_system_fonts=True, timestamp=0)
        )


if __name__ == "__main__":
    call(main)
