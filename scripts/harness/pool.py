"""Run a sweep in a pool of processes, with no Snakemake, no cache and no download.

python -m scripts.harness.pool verdict --only "few views" --processes 2
"""

import argparse
import json
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from pathlib import Path

from scripts.harness import measured
from scripts.harness.jobs import rows_of
from scripts.harness.tabulate import publish_tables, write_tables
from scripts.sweeps import SWEEPS


def main() -> None:
    """Print the tables, and keep them with every row under ``--output``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweep", choices=SWEEPS)
    parser.add_argument("--seeds", type=int, default=10, help="seeds a case (default 10)")
    parser.add_argument("--only", default="", help="keep the jobs whose JSON holds this text")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--output", type=Path, default=Path("results-pool"))
    parser.add_argument("--write", action="store_true", help="put the tables in the docs")
    given = parser.parse_args()
    if given.write and given.only:
        parser.error("--write publishes whole sweeps; leave out --only")
    module = import_module(f"scripts.sweeps.{given.sweep}")
    jobs = module.jobs(list(range(given.seeds)))
    jobs = [job for job in jobs if given.only in json.dumps(job, ensure_ascii=False)]
    needed = [name for job in jobs for name in job.get("files", [])]
    absent = {name: "not in the local folder" for name in needed if not measured.find(name)}
    jobs = [job for job in jobs if absent.keys().isdisjoint(job.get("files", []))]

    os.environ["OMP_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(given.processes) as pool:
        rows = [row for found in pool.map(partial(rows_of, module.run), jobs) for row in found]
    write_tables(given.sweep, rows, absent, given.output / given.sweep)
    if given.write:
        publish_tables(given.output / given.sweep)


if __name__ == "__main__":
    main()
