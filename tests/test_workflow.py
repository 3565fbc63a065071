import base64
import json
import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import ROOT
from mirror import dead_mirror, mirror
from workflow_runs import ENVIRONMENT, checkout, command, planned, snakemake

from uvtomo.io.images import render_source, shrink
from uvtomo.operators.parallel import project

FIGURE = "results/figures/error_vs_views.pdf"
TABLE = "results/tables/error_vs_views.csv"
REDRAW = {"gather": 1, "error_vs_views": 1}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = checkout(tmp_path_factory.mktemp("built"))
    snakemake(folder, FIGURE)
    return folder


@pytest.fixture
def copy(built, tmp_path):
    return shutil.copytree(built, tmp_path / "copy")


def edit(path):
    path.write_text(path.read_text() + "# An edit.\n")


def test_one_figure_runs_only_its_own_cases_and_only_once(built):
    assert len(list(built.glob("results/cache/*/*/*.npz"))) == 2
    assert {path.stem for path in built.glob("results/figures/*")} == {"error_vs_views"}
    table = pd.read_csv(built / TABLE)
    assert set(table.image) == {"builtin"}
    assert table["mean"].between(0.01, 0.6).all()
    assert planned(built, FIGURE) == {}


def test_an_edit_reruns_the_stages_that_import_it_and_no_others(copy):
    edit(copy / "scripts/figures/error_vs_views.py")
    edit(copy / "src/uvtomo/methods/auto/em.py")
    assert planned(copy, FIGURE) == {"error_vs_views": 1}
    edit(copy / "src/uvtomo/ordering/eigenmaps.py")
    assert planned(copy, FIGURE) == {"trial_settings": 2} | REDRAW


def test_a_new_seed_or_n_computes_only_the_new_cases(built):
    sweep = {"views": [100, 150, 200], "kappa": [1.0], "noise": ["5e-2"]}
    jobs = planned(built, FIGURE, seeds=[0, 1], experiments={"error_vs_views": sweep})
    assert jobs == {"trial_settings": 4} | REDRAW


def kill_when(folder, *patterns):
    run = subprocess.Popen(
        command(folder, FIGURE),
        cwd=folder,
        env=ENVIRONMENT,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    while not all(list(folder.glob(pattern)) for pattern in patterns):
        assert run.poll() is None, "the run ended before it could be killed"
        time.sleep(0.002)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def test_a_killed_run_resumes_and_gives_the_same_table_on_one_core(built, tmp_path):
    checkout(tmp_path)
    kill_when(tmp_path, "results/logs/*/settings/*.log", ".snakemake/incomplete/cmV*")
    # Leave the worst that a job could: half a file under the final name. Snakemake marks the
    # output of a started job by its path in base 64, in which "results" begins "cmV".
    markers = list(tmp_path.glob(".snakemake/incomplete/cmV*"))
    assert markers
    for marker in markers:
        (tmp_path / base64.urlsafe_b64decode(marker.name).decode()).write_bytes(b"PK")
    snakemake(tmp_path, "--cores=1", FIGURE)
    assert (tmp_path / TABLE).read_bytes() == (built / TABLE).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "moment",
    [
        "logs/*/render.log",
        "cache/*/settings/*.npz",
        "cache/*/experiments/*.csv",
        "figures/.partial*",
        "figures/*.pdf",
    ],
)
def test_a_run_resumes_whenever_it_was_killed(built, tmp_path, moment):
    kill_when(checkout(tmp_path), f"results/{moment}")
    snakemake(tmp_path, FIGURE)
    assert not list(tmp_path.glob("results/**/.partial*"))
    for output in (TABLE, FIGURE):
        assert (tmp_path / output).read_bytes() == (built / output).read_bytes()


def test_offline_the_run_says_twice_that_it_falls_back_and_then_takes_the_real_map(
    copy, shared_data
):
    (copy / TABLE).unlink()
    with dead_mirror() as dead:
        printed = snakemake(copy, TABLE, image="EMD-26959", emdb_mirrors=[dead])
    start, middle, end = printed.split("uses the BUILT-IN image")
    assert "Finished job" in middle
    assert "Finished job" not in start + end
    assert "--cores 1 fetch" in end
    assert set(pd.read_csv(copy / TABLE).image) == {"builtin"}

    with mirror({"EMD-26959": (shared_data / "maps/emd_3197.map.gz").read_bytes()}) as server:
        printed = snakemake(copy, "provenance", image="EMD-26959", emdb_mirrors=[server.root])
    assert "BUILT-IN" not in printed
    assert '"image": "EMD-26959"' in (copy / "results/provenance.json").read_text()
    assert not (copy / FIGURE).exists()
    assert list(copy.glob("results/previous/builtin-*/figures/error_vs_views.pdf"))


def test_a_report_of_a_partial_run_names_its_targets(copy):
    snakemake(copy, "--report=report.html", FIGURE)
    assert "error_vs_views" in (copy / "report.html").read_text()


def test_the_catalogues_snakefile_is_the_same_workflow(built):
    assert planned(built, "--snakefile=workflow/Snakefile", FIGURE) == {}


@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_a_run_with_no_target_ends_in_the_article(built, snakefile):
    assert {"article", "comparison", "claims"} <= planned(built, f"--snakefile={snakefile}").keys()


def test_the_provenance_follows_the_commit_and_the_code(copy):
    def recorded():
        snakemake(copy, "provenance")
        return json.loads((copy / "results/provenance.json").read_text())["code"]

    def commit():
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (
            ["init"],
            ["add", "."],
            [*author, "commit", "-m", "Test"],
            ["rev-parse", "HEAD"],
        ):
            done = subprocess.run(["git", *step], cwd=copy, check=True, capture_output=True)
        return done.stdout.decode().strip()

    shutil.copy(ROOT / ".gitignore", copy)
    first, before = commit(), recorded()
    edit(copy / "src/uvtomo/api.py")
    edited = recorded()
    assert (before["commit"], before["modified"], edited["modified"]) == (first, False, True)
    assert edited["sha256"] != before["sha256"]
    second = commit()
    assert recorded() == edited | {"commit": second, "modified": False}


def test_the_panel_shares_the_cache_and_leaves_the_main_results_alone(built):
    alone = planned(built, "panel", panel=["builtin:projection"])
    both = planned(
        built, "panel", panel=["builtin", "builtin:projection"], image="builtin:shepp-logan"
    )
    assert both["trial_settings"] == 2 * alone["trial_settings"] - 2
    assert (both["render"], both["panel_claims"]) == (1, 2)
    assert not {"switch_source", "claims"} & both.keys()


def test_a_misspelt_key_stops_the_run_without_a_traceback(built):
    printed = snakemake(built, status=1, seedz=3)
    assert "seedz: unknown key; did you mean seeds?" in printed
    assert ".py" not in printed


def test_a_batch_outlives_doubtful_and_unreadable_scans(tmp_path):
    rng, scans = np.random.default_rng(0), tmp_path / "my scans"
    scans.mkdir()
    image = shrink(render_source("builtin"), 64).pixels
    np.save(scans / "good one.npy", project(image, rng.uniform(0, 2 * np.pi, 300)))
    np.save(scans / "noise.npy", rng.standard_normal((100, 32)))
    (scans / "=empty.tif").touch()
    snakemake(checkout(tmp_path), scans="my scans")
    table = pd.read_csv(tmp_path / "results/tables/scans.csv", index_col="scan")
    verdicts = {"'=empty.tif": "refused", "good one.npy": "trusted", "noise.npy": "doubtful"}
    assert table.verdict.to_dict() == verdicts
    assert "empty" in table.reasons["'=empty.tif"]
    assert (tmp_path / "results/scans/noise.npy/image.tif").exists()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["file", "download"])
def test_the_smoke_workflow_runs_on_a_real_map(tmp_path, shared_data, source):
    smoke = yaml.safe_load((ROOT / "config/smoke.yaml").read_text())
    with mirror({"EMD-3197": (shared_data / "maps/emd_3197.map.gz").read_bytes()}, "cut") as server:
        image = "EMD-3197" if source == "download" else str(shared_data / "maps/ribosome_70S.mrc")
        config = {"base": smoke, "image": image, "emdb_mirrors": [server.root]}
        snakemake(checkout(tmp_path), **config)
        assert planned(tmp_path, **config) == {}
    for table in tmp_path.glob("results-smoke/tables/*.csv"):
        assert set(pd.read_csv(table).image) == {image.split("/")[-1]}
    assert len(list(tmp_path.glob("results-smoke/figures/*.pdf"))) == 16
    assert (tmp_path / "results-smoke/article.pdf").exists()
