"""Run one job of a module, and store its rows."""

import argparse
import json
from importlib import import_module

from scripts.harness.jobs import rows_of, save_result


def main() -> None:
    """The module is one of ``scripts.trials`` or of ``scripts.sweeps``."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--module", required=True)
    parser.add_argument("--job", required=True, type=json.loads)
    parser.add_argument("--image", help="the rendered image, for a job that names none")
    parser.add_argument("--output", required=True)
    given = parser.parse_args()
    paths = {"image": given.image} if given.image else {}
    save_result(given.output, rows_of(import_module(given.module).run, given.job, **paths))


if __name__ == "__main__":
    main()
