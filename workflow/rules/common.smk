# The checked config, and the helpers that the rules share.

import json
import re
import shlex
from contextlib import contextmanager
from functools import cache

from snakemake import __version__ as SNAKEMAKE_VERSION
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from scripts.figures.catalogue import FIGURES
from scripts.harness.measured import download_folder
from scripts.planning.code import ROOT, code_of, code_of_method, code_state, portable
from scripts.planning.config import resolve_config
from scripts.planning.experiments import plan_experiments
from scripts.planning.jobs import lift_default_rate_limit, lock_results, shell_prefix
from scripts.planning.measured import measured_path, plan_sweep
from scripts.planning.scans import check_scan_options, find_scans
from scripts.planning.source import choose_source, download_path, panel_sources, warnings_about
from scripts.sweeps import SWEEPS
from uvtomo.errors import InputError

RUNNER = "scripts.harness.run"
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")


@contextmanager
def plain_refusals():
    try:
        yield
    except InputError as error:
        raise SystemExit(str(error)) from None


with plain_refusals():
    SETTINGS = resolve_config(config)
    SOURCE = (
        None if SETTINGS["scans"] else choose_source(SETTINGS, may_probe=workflow.is_main_process)
    )
    PANEL = [] if SETTINGS["scans"] else panel_sources(SETTINGS)

RESULTS = str(Path(SETTINGS["results"]).expanduser())
SOURCES = {source.key: source for source in (*PANEL, SOURCE) if source}
EXPERIMENTS = plan_experiments(SETTINGS)
JOBS = {trial.name: trial.job for trials in EXPERIMENTS.values() for trial in trials}

# Each image has a cache of its own, which the panel shares with the main results.
CACHE = f"{RESULTS}/cache/{{source}}"
LOGS = f"{RESULTS}/logs/{{source}}"
IMAGE = f"{CACHE}/image.npz"
DESCRIPTION = f"{CACHE}/image.json"


def on(source, pattern):
    """The file of a pattern for one image."""
    return pattern.replace("{source}", source.key)


def cache_for(name):
    """The 1D experiment needs no image, so all images share it."""
    return f"{RESULTS}/cache/1d" if name in ("signal", "signal_1d") else CACHE


def results_of(source, *experiments):
    """The files of all the trials of the experiments."""
    trials = [trial for experiment in experiments for trial in EXPERIMENTS[experiment]]
    return [on(source, f"{cache_for(t.kind)}/{t.kind}/{t.name}.npz") for t in trials]


def tables_of(source, *experiments):
    """The gathered rows of each experiment."""
    return [on(source, f"{cache_for(name)}/experiments/{name}.csv") for name in experiments]


def job_json(wildcards):
    return json.dumps(JOBS[wildcards.job])


def memory_mb(wildcards):
    """A job holds a few copies of its views; this allows for images about 1000 pixels wide."""
    return 500 + JOBS[wildcards.job]["views"] // 8


def method_code(wildcards):
    """A method of the comparison is cached by its own code."""
    file = JOBS[wildcards.job]["options"].get("file")
    return code_of_method(file) if file else []


@cache
def code_json():
    extra = [Path(file).expanduser() for file in SETTINGS["extra_methods"]]
    return json.dumps(code_state([name for file in extra for name in code_of_method(str(file))]))


@cache
def plan_of(sweep):
    return plan_sweep(sweep, SETTINGS, may_probe=workflow.is_main_process)


def sweep_job(wildcards):
    return plan_of(wildcards.sweep).jobs[wildcards.job]


def in_report(path, category, caption):
    return report(
        path,
        caption=str(ROOT / "workflow" / "report" / f"{caption}.rst"),
        category=category,
        labels={"name": Path(path).stem},
    )


def warn_of_source():
    for warning in warnings_about(SOURCE, Path(on(SOURCE, DESCRIPTION))) if SOURCE else []:
        logger.warning(warning)


shell.prefix(
    shell_prefix(
        SETTINGS["downloads"],
        uses_conda=DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method,
    )
)

if workflow.is_main_process:
    warn_of_source()


wildcard_constraints:
    source="|".join(map(re.escape, SOURCES)) or "none",
    job="[^/]+",


onstart:
    lift_default_rate_limit(workflow.scheduler, SNAKEMAKE_VERSION)
    with plain_refusals():
        lock_results(RESULTS)


onsuccess:
    warn_of_source()


onerror:
    warn_of_source()
