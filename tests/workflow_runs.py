"""Run Snakemake as a user would, in a copy of the checkout."""

import os
import re
import shutil
import subprocess
import sys

import yaml
from conftest import ROOT

TINY = {
    "image": "builtin",
    "max_width": 48,
    "seeds": [0],
    "experiments": {"error_vs_views": {"views": [100, 200], "kappa": [1], "noise": [0.05]}},
}
ENVIRONMENT = os.environ | {"no_proxy": "127.0.0.1", "PYTHONDONTWRITEBYTECODE": ""}


def checkout(folder):
    for name in ("config", "envs", "profiles", "scripts", "src", "workflow"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "pyproject.toml"):
        shutil.copy2(ROOT / name, folder)
    return folder


def command(folder, *arguments, base=TINY, **config):
    (folder / "test.yaml").write_text(yaml.safe_dump(base | config))
    return [sys.executable, "-m", "snakemake", "--configfile=test.yaml", "--cores=2", *arguments]


def snakemake(folder, *arguments, status=0, **config):
    """Return what the run printed."""
    done = subprocess.run(
        command(folder, *arguments, **config),
        cwd=folder,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def planned(folder, *targets, **config):
    """Count the jobs of each rule that a run would start."""
    printed = snakemake(folder, "--dry-run", *targets, **config)
    counts = re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE)
    assert counts or "Nothing to be done" in printed, printed
    return {rule: int(count) for rule, count in counts if rule != "total"}
