"""The bench for methods: the rivals, a user's own, and the words that report them."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from objects import spots
from workflow_runs import checkout, planned, snakemake

from scripts import words
from scripts.figures.comparison import summarise
from scripts.harness.cases import Case, draw_angles
from scripts.pages import markdown_table
from scripts.trials.comparison import run
from uvtomo.sampling.orders import quantile_angles
from uvtomo.scoring import angle_errors_rad

ONE_CASE = {"comparison": {"cases": [{"views": 500, "noise": 0.02}]}}


@pytest.fixture
def compare(tmp_path):
    np.savez(tmp_path / "image.npz", image=spots(48))

    def compared(file, angles="uniform"):
        case = {"views": 600, "angles": angles, "noise": 0.01, "seed": 0}
        options = {"nufft": "finufft", "file": str(file)}
        return run(case | {"method": "some", "image": tmp_path / "image.npz", "options": options})

    return compared


@pytest.mark.parametrize("name", ["paper", "nearest_neighbour", "spherical_lle", "jaccard_graph"])
def test_each_shipped_method_orders_clean_views_of_uneven_angles(compare, name):
    case = Case("", 600, "vonmises:2:40+2*uniform", 0.01)
    row, true_rad = compare(ROOT / f"scripts/methods/{name}.py", case.angles), draw_angles(case)
    # The best that an order can do: the true one, from the true cut.
    unturned_rad = draw_angles(case._replace(turned=False))
    best_rad = angle_errors_rad(
        quantile_angles(np.argsort(unturned_rad), case.distribution), true_rad
    )
    assert row["angle_error_deg"] < 2 * np.degrees(np.median(np.abs(best_rad)))
    assert not row["failed"]


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("raise ValueError('no luck')", "ValueError at line 3: no luck"),
        ("sys.exit(0)", "SystemExit"),
        ("os._exit(1)", "BrokenProcessPool"),
        ("return views[1:, 0]", "599 angles"),
        ("return views[:, 0] * float('nan')", "NaN"),
        ("return (", "SyntaxError"),
        ("return rng.uniform(0, 6, len(views))", ""),
    ],
)
def test_a_method_that_breaks_or_guesses_is_a_failed_row(compare, tmp_path, body, problem):
    (tmp_path / "mine.py").write_text(f"import os, sys\ndef angles(views, rng):\n    {body}\n")
    row = compare(tmp_path / "mine.py")
    assert row["failed"]
    assert problem in row["problem"]
    assert np.isnan(row["error"]) == bool(problem)


def test_methods_are_compared_seed_by_seed():
    luck = np.array([1, 10, 100, 1000]) / 1e4
    case = {"views": 100, "angles": "uniform", "noise": 0.1, "shift": 0, "seed": range(4)}
    rest = {"angle_error_deg": 1, "cpu_s": 1, "failed": False, "problem": None}
    errors = {"paper": luck, "mine": luck * [0.49, 0.5, 0.5, 0.51]}
    frames = [pd.DataFrame(case | rest | {"method": m, "error": e}) for m, e in errors.items()]
    summary = summarise(pd.concat(frames))
    assert 0.48 < summary.ratio_low[1] < 0.5 < summary.ratio_high[1] < 0.52
    assert "mine is lower in 1 and higher in 0" in words.comparison_sentences(summary)


def test_an_extra_method_is_one_file_cached_by_its_own_code(tmp_path):
    (checkout(tmp_path) / "my").mkdir()
    for rival in tmp_path.glob("scripts/methods/[jns]*.py"):
        rival.unlink()
    (tmp_path / "my/helper.py").write_text("REASON = 'not today'\n")
    method = "import helper\ndef order(views, rng):\n    raise OSError(helper.REASON)\n"
    (tmp_path / "my/isomap.py").write_text(method)
    config = {"experiments": ONE_CASE, "extra_methods": ["my/isomap.py"]}
    snakemake(tmp_path, "comparison_runs", **config)
    runs = pd.read_csv(tmp_path / "results/tables/comparison_runs.csv", index_col="method")
    assert runs.failed.to_dict() == {"known": False, "auto": False, "paper": False, "isomap": True}
    assert "not today" in runs.problem["isomap"]

    (tmp_path / "my/helper.py").write_text("REASON = 'nor tomorrow'\n")
    again = planned(tmp_path, "comparison", **config)
    assert again == {"trial_comparison": 1, "comparison_runs": 1, "comparison": 1}
    assert "trial_comparison" not in planned(tmp_path, "paper", **config)


def test_the_docs_list_the_departures_that_the_article_does():
    page = (ROOT / "docs/departures.md").read_text(encoding="utf-8")
    tables = words.departures().values()
    assert len(tables) == 2
    assert all(markdown_table(*table) in page for table in tables)
