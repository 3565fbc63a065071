"""List the jobs that each experiment needs. Experiments that overlap name the same jobs."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

from scripts.harness.jobs import job_name
from scripts.planning.code import ROOT, portable
from scripts.planning.config import OWN_METHODS, Config
from scripts.store import Row

AXES = ("views", "kappa", "noise")
SHIPPED = ROOT / "scripts" / "methods"


class Trial(NamedTuple):
    """A job for the module ``scripts.trials.KIND``."""

    kind: str
    job: Row

    @property
    def name(self) -> str:
        """The name of its file in the cache."""
        return job_name(self.job)


def method_files(config: Config) -> dict[str, str | None]:
    """Name the methods of the comparison; those of the library have no file."""
    shipped = sorted(SHIPPED.glob("[a-z]*.py"), key=lambda file: (file.stem != "paper", file))
    files = [*shipped, *(Path(file).expanduser() for file in config["extra_methods"])]
    return dict.fromkeys(OWN_METHODS) | {file.stem: portable(file) for file in files}


def plan_experiments(config: Config) -> dict[str, list[Trial]]:
    """Map each experiment to its trials."""
    given, seeds = config["experiments"], config["seeds"]
    nufft, spoiling = {"nufft": config["nufft"]}, given["error_vs_misordered"]
    options = {
        "settings": nufft | {"s2": config["s2"]},
        "signal": {"s2": config["s2"]},
        "misordered": nufft | {key: spoiling[key] for key in ("reach", "misordered")},
    }

    def grid(lists: Row, *kinds: str, seeds: list[int] = seeds) -> list[Trial]:
        cases = list(product(*(lists[axis] for axis in AXES), seeds))
        return [
            Trial(kind, dict(zip((*AXES, "seed", "options"), (*case, own), strict=True)))
            for kind, own in ((kind, options.get(kind, nufft)) for kind in kinds)
            for case in cases
        ]

    trials = {}
    for axis, kind in (("views", "settings"), ("noise", "settings"), ("misordered", "misordered")):
        lists, peaked = given[f"error_vs_{axis}"], given["kappa2"]
        trials[f"error_vs_{axis}"] = grid(lists, kind)
        own = {key: peaked[key] for key in ("kappa", axis) if key in peaked}
        trials[f"kappa2_{axis}"] = grid(lists | own, kind)
    # A case that is scored anyway has its order measured on the way.
    scored, lists = trials["error_vs_noise"], given["misordered_vs_noise"]
    pairs = zip(grid(lists, "settings"), grid(lists, "order"), strict=True)
    trials["misordered_vs_noise"] = [whole if whole in scored else part for whole, part in pairs]
    trials["harmonics_rule"] = grid(given["harmonics_rule"], "settings", "log_rule")
    trials["signal_1d"] = grid(given["signal_1d"], "signal")

    for name in ("reconstructions", "reconstructions_other_kappa"):
        trials[name] = grid(given[name], "picture", seeds=seeds[:1])
    trials["side_by_side"] = grid(given["side_by_side"], "picture", "auto", seeds=seeds[:1])
    trials["recovered_distribution"] = grid(
        given["recovered_distribution"], "auto", seeds=seeds[:1]
    )

    auto = given["auto_errors"]
    around, few = {axis: [auto["around"][axis]] for axis in AXES}, seeds[: auto["max_seeds"]]
    trials["auto_around"] = grid(around, "settings", "auto", seeds=few)
    for axis in AXES:
        trials[f"auto_{axis}"] = grid(around | {axis: auto[axis]}, "settings", "auto", seeds=few)
    return trials | {"comparison": _comparison(config)}


def _comparison(config: Config) -> list[Trial]:
    given = config["experiments"]["comparison"]
    return [
        Trial(
            "comparison",
            {"method": method, "views": case["views"], "angles": case.get("angles", "uniform")}
            | {"noise": case["noise"], "shift": case.get("shift", 0), "seed": seed}
            | {"options": {"nufft": config["nufft"], "file": file}},
        )
        for case in given["cases"]
        for method, file in method_files(config).items()
        for seed in config["seeds"][: given["max_seeds"]]
    ]
