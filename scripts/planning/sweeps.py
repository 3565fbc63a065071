"""List the cases that each experiment needs."""

from itertools import product
from typing import Any

from scripts.cases import Case
from scripts.planning.config import Config

AXES = ("views", "kappa", "noise")
FIRST_SEED_ONLY = (
    "reconstructions",
    "reconstructions_other_kappa",
    "side_by_side",
    "recovered_distribution",
)


def grid(sweep: dict[str, Any], seeds: list[int]) -> list[str]:
    """Name every combination of a sweep's lists, for each seed."""
    return [Case(*values).name for values in product(*(sweep[axis] for axis in AXES), seeds)]


def sweep_cases(config: Config) -> dict[str, list[str]]:
    """Map each sweep to the names of its cases. Sweeps that overlap name the same cases."""
    given, seeds = config["experiments"], config["seeds"]

    cases = {
        name: grid(sweep, seeds[:1] if name in FIRST_SEED_ONLY else seeds)
        for name, sweep in given.items()
        if name not in ("kappa2", "auto_errors")
    }
    kappa2, auto = given["kappa2"], given["auto_errors"]
    for axis in ("views", "noise", "misordered"):
        own = {key: kappa2[key] for key in ("kappa", axis) if key in kappa2}
        cases[f"kappa2_{axis}"] = grid(given[f"error_vs_{axis}"] | own, seeds)
    around = {axis: [value] for axis, value in auto["around"].items()}
    for axis in AXES:
        cases[f"auto_{axis}"] = grid(around | {axis: auto[axis]}, seeds[: auto["max_seeds"]])
    return cases
