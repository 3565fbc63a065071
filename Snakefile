# Rebuild the paper's figures and judge its claims, or reconstruct a folder of scans.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")
sys.path[:0] = [workflow.basedir, str(Path(workflow.basedir, "src"))]


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


if SETTINGS["scans"]:

    include: "workflow/rules/batch.smk"

else:

    include: "workflow/rules/source.smk"
    include: "workflow/rules/simulate.smk"
    include: "workflow/rules/order.smk"
    include: "workflow/rules/score.smk"
    include: "workflow/rules/tables.smk"
    include: "workflow/rules/figures.smk"
    include: "workflow/rules/sweeps.smk"
    include: "workflow/rules/targets.smk"


rule all:
    default_target: True
    input:
        EVERYTHING,
    localrule: True
