from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import snakemake
import yaml
from conftest import ROOT
from mirror import dead_mirror, mirror
from snakemake.scheduling.job_scheduler import JobRateLimiter
from snakemake.settings.types import MaxJobsPerTimespan

from scripts.planning.code import code_of
from scripts.planning.config import resolve_config
from scripts.planning.experiments import plan_experiments
from scripts.planning.jobs import lift_default_rate_limit, lock_results
from scripts.planning.scans import check_scan_options, find_scans
from scripts.planning.source import choose_source
from uvtomo.errors import InputError


def config(**changes):
    settings = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    for path, value in changes.items():
        *parents, key = path.split("__")
        section = settings
        for parent in parents:
            section = section[parent]
        section[key] = value
    return resolve_config(settings)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("imgae", "builtin"),
        ("render", "slab"),
        ("nufft", "fast"),
        ("seeds", []),
        ("seeds", [1, 1]),
        ("seeds", [-1]),
        ("seeds", True),
        ("emdb_mirrors", ["example"]),
        ("offline_fallback", "yes"),
        ("scans", "no such folder"),
        ("s2__reach", 1),
        ("mask", "soft"),
        ("results", "run{1}"),
        ("results", 1.5),
        ("downloads", "{maps}"),
        ("image", "a{b}.mrc"),
        ("panel", ["builtin", "a{b}.npy"]),
        ("extra_methods", ["absent.py"]),
        ("extra_methods", [str(ROOT / "scripts/methods/paper.py")]),
        ("scan_options", "--angles 'open"),
        ("experiments__comparison__cases", [{"views": 100}]),
        ("experiments__error_vs_view", {}),
        ("experiments__kappa2__noises", [0.1]),
        ("experiments__kappa2__noise", [-0.1]),
        ("experiments__kappa2__noise", [float("nan")]),
        ("experiments__kappa2__noise", ["0.1", 0.10]),
        ("experiments__kappa2__kappa", 2),
        ("experiments__kappa2__views", [100.5]),
        ("experiments__kappa2__views", [3]),
        ("experiments__error_vs_misordered__misordered", [6000]),
        ("experiments__auto_errors__around__kappa", "high"),
    ],
)
def test_a_wrong_key_or_value_is_refused_by_name(key, value):
    with pytest.raises(InputError, match=key.replace("__", ".") + ":"):
        config(**{key: value})


def test_rendering_options_that_would_be_ignored_are_refused():
    with pytest.raises(InputError, match="one fixed plane"):
        config(image="builtin", render="projection")
    with pytest.raises(InputError, match="index:"):
        config(render="projection", index=3)


def test_text_from_the_command_line_becomes_numbers_and_null():
    settings = config(seeds="3", offline_fallback="null", experiments__kappa2__noise=["1e-3"])
    assert (settings["seeds"], settings["offline_fallback"]) == ([0, 1, 2], None)
    assert settings["experiments"]["kappa2"]["noise"] == [0.001]


def test_a_folder_may_be_called_by_a_number():
    assert config(results=2025)["results"] == "2025"


def test_a_comparison_refuses_an_unknown_distribution():
    with pytest.raises(InputError, match=r"comparison\.cases\.angles: .*'normal'"):
        config(experiments__comparison__cases=[{"views": 100, "noise": 0, "angles": "normal"}])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--distributon", "uniform"], "--distributon"),
        (["--distribution", "evn:360"], "evn:360"),
        (["--seed", "x"], "--seed"),
        (["--output=here"], "--output"),
    ],
)
def test_options_that_every_scan_would_refuse_stop_the_batch(options, cause):
    with pytest.raises(InputError, match=f"scan_options: .*{cause}"):
        check_scan_options(options)


def test_a_file_that_the_options_name_is_an_input_of_the_batch():
    options = ["--shifts", "--distribution", "even:360", f"--method={__file__}"]
    assert check_scan_options(options) == [__file__]


def test_figures_share_their_common_cases():
    planned = plan_experiments(config())
    jobs = {name: {(t.kind, t.name) for t in trials} for name, trials in planned.items()}
    assert len(jobs["error_vs_views"]) == 6 * 2 * 10
    assert jobs["error_vs_noise"] <= jobs["misordered_vs_noise"]
    assert len(jobs["kappa2_views"] & jobs["kappa2_noise"]) == 10


def test_only_the_papers_entry_falls_back_and_only_when_nothing_answers(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def chosen(*roots, **changes):
        settings = config(emdb_mirrors=list(roots), downloads=str(tmp_path), **changes)
        return choose_source(settings, may_probe=True).name

    with dead_mirror() as dead, mirror({}) as lacks_the_map:
        assert chosen(dead) == "builtin"
        assert chosen(dead, lacks_the_map.root) == "EMD-26959"
        assert chosen(dead, offline_fallback=None) == "EMD-26959"
        assert chosen(dead, image="EMD-3197") == "EMD-3197"
        with pytest.raises(InputError, match="not a file"):
            chosen(dead, image="absent.mrc")
        (tmp_path / "emd_26959.map.gz").write_text("corrupt")
        assert chosen(dead) == "EMD-26959"


def test_each_image_and_rendering_has_a_cache_of_its_own(tmp_path):
    keys = set()
    for value in (1, 2):
        np.save(tmp_path / "same name.npy", np.full((9, 9, 9), value))
        for render in ("slice", "projection"):
            settings = config(image=str(tmp_path / "same name.npy"), render=render)
            keys.add(choose_source(settings, may_probe=False).key)
    assert len(keys) == 4


def test_two_runs_cannot_hold_one_results_folder(tmp_path):
    lock_results(str(tmp_path))
    with pytest.raises(InputError, match="Another run"):
        lock_results(str(tmp_path))


def test_a_batch_skips_what_is_no_scan_and_refuses_what_it_cannot_run(tmp_path):
    with pytest.raises(InputError, match="no scans"):
        find_scans(tmp_path, tmp_path / "results")
    for name in ("a.tif", ".hidden", "README.md", "results", "series"):
        (tmp_path / name).touch()
    assert list(find_scans(tmp_path, tmp_path / "results")) == ["a.tif", "series"]
    with pytest.raises(InputError, match="choose other `results`"):
        find_scans(tmp_path, tmp_path)
    (tmp_path / "{1}.tif").touch()
    with pytest.raises(InputError, match="braces"):
        find_scans(tmp_path, tmp_path / "results")


def test_a_batch_depends_on_every_reader_though_they_are_imported_by_name():
    readers = set((ROOT / "src/uvtomo/io/readers").glob("*.py"))
    assert len(readers) > 5
    assert readers <= {Path(file).resolve() for file in code_of("uvtomo.__main__")}


def test_only_the_default_rate_limit_of_a_known_snakemake_is_lifted():
    def is_lifted(limit, version):
        limiter = JobRateLimiter(MaxJobsPerTimespan.parse_choice(limit))
        scheduler = SimpleNamespace(job_rate_limiter=limiter)
        lift_default_rate_limit(scheduler, version)
        return scheduler.job_rate_limiter is None

    assert is_lifted("100/1s", snakemake.__version__)
    assert not is_lifted("5/1m", snakemake.__version__)
    assert not is_lifted("100/1s", "9.999.0")
    reshaped = SimpleNamespace(limits=[])
    lift_default_rate_limit(reshaped, snakemake.__version__)
    assert vars(reshaped) == {"limits": []}
