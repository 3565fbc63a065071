# The checked config, and the helpers that the rules share.

import json
from contextlib import contextmanager
from functools import cache

from snakemake import __version__ as SNAKEMAKE_VERSION
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from scripts.cases import CASE_PATTERN, Case
from scripts.harness.measured import download_folder
from scripts.planning.code import ROOT, code_of
from scripts.planning.config import resolve_config
from scripts.planning.jobs import lift_default_rate_limit, lock_results, shell_prefix
from scripts.planning.measured import measured_path, plan_sweep
from scripts.planning.scans import find_scans
from scripts.planning.source import FALLBACK_NOTICE, choose_source, download_path
from scripts.planning.sweeps import sweep_cases
from scripts.sweeps import SWEEPS
from uvtomo.errors import InputError


@contextmanager
def plain_refusals():
    try:
        yield
    except InputError as error:
        raise SystemExit(str(error)) from None


def announce_fallback():
    if SOURCE and SOURCE.is_fallback:
        logger.warning(FALLBACK_NOTICE)


def of_cases(pattern, *sweeps):
    """The files of a stage for every case of the named sweeps."""
    return [pattern.replace("{case}", case) for sweep in sweeps for case in CASES[sweep]]


def memory_mb(wildcards):
    """A job holds a few copies of its views; this allows for images about 1000 pixels wide."""
    return 500 + Case.parse(wildcards.case).views // 8


def in_report(path, category, caption):
    return report(
        path,
        caption=str(ROOT / "workflow" / "report" / f"{caption}.rst"),
        category=category,
        labels={"name": Path(path).stem},
    )


with plain_refusals():
    SETTINGS = resolve_config(config)
    SOURCE = (
        None if SETTINGS["scans"] else choose_source(SETTINGS, may_probe=workflow.is_main_process)
    )

RESULTS = str(Path(SETTINGS["results"]).expanduser())
CASES = sweep_cases(SETTINGS)
RUNNER = "scripts.harness.run"
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")

shell.prefix(
    shell_prefix(
        SETTINGS["downloads"],
        uses_conda=DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method,
    )
)

if workflow.is_main_process:
    announce_fallback()


wildcard_constraints:
    case=CASE_PATTERN,


onstart:
    lift_default_rate_limit(workflow.scheduler, SNAKEMAKE_VERSION)
    with plain_refusals():
        lock_results(RESULTS)


onsuccess:
    announce_fallback()


onerror:
    announce_fallback()
