"""Time uvtomo beside scikit-image, ASTRA and algotom, on the same data and thread count.

    ./run pip install -r envs/peers.txt
    ./run python -m benchmarks.speed [--write]

It exits 1 if a target is missed.
"""

import argparse
import json
import sys
import tempfile
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from benchmarks.common import describe_machine, publish, run_module
from scripts.pages import markdown_table, target_table

KNOWN, BLIND = "uvtomo, known angles", "uvtomo, blind"
PEERS = ("scikit-image iradon", "ASTRA FBP", "algotom FBP")
JOBS = [  # (job, spacing of the angles, threads)
    ("uvtomo project", "uneven", 1),
    ("scikit-image radon", "uneven", 1),
    *((job, "uneven", 1) for job in (KNOWN, BLIND, *PEERS)),
    *((job, "even", 1) for job in (KNOWN, "algotom DFI")),
    *((job, "uneven", 2) for job in (KNOWN, BLIND, "algotom FBP")),
]

Results = dict[tuple[str, str, int], dict[str, Any]]


def run_job(*arguments: object, threads: int = 1) -> dict[str, Any]:
    """Run one of ``speed_jobs``, and add its process's peak memory to what it reports."""
    cost = run_module("benchmarks.speed_jobs", *arguments, threads=threads)
    return json.loads(cost.output.splitlines()[-1]) | {"peak_mb": cost.peak_mb}


def judge(results: Results, help_s: float) -> list[tuple[str, str, str, bool]]:
    """Compare the results with the targets."""
    one = {job: row for (job, spacing, n), row in results.items() if (spacing, n) == ("uneven", 1)}
    peer = min(PEERS, key=lambda name: one[name]["cpu_s"])
    projection = one["scikit-image radon"]["cpu_s"] / one["uvtomo project"]["cpu_s"]
    known, blind = (one[peer]["cpu_s"] / one[job]["cpu_s"] for job in (KNOWN, BLIND))
    error = one[KNOWN]["error"] / min(one[name]["error"] for name in PEERS)
    waste = results[BLIND, "uneven", 2]["cpu_s"] / one[BLIND]["cpu_s"]
    return [
        ("projection, against `radon`", "≥ 100×", f"{projection:.0f}×", projection >= 100),
        (f"known uneven angles, against {peer}", "≥ 5×", f"{known:.1f}×", known >= 5),
        ("its E, over the best peer's", "< 1", f"{error:.2f}", error < 1),
        (f"blind with verdict, against {peer}", "≥ 1×", f"{blind:.1f}×", blind >= 1),
        ("its CPU time on two cores, over one", "≤ 1.1×", f"{waste:.2f}×", waste <= 1.1),
        ("`uvtomo --help` (wall)", "< 0.3 s", f"{help_s:.2f} s", help_s < 0.3),
    ]


def cost_table(results: Results) -> str:
    """Lay out each job's cost and error."""
    rows = [
        (
            *key,
            f"{row['cpu_s']:.3f}",
            f"{row['wall_s']:.3f}",
            f"{row['peak_mb']:.0f}",
            f"{row['error']:.5f}" if "error" in row else "",
        )
        for key, row in results.items()
    ]
    return markdown_table(["job", "angles", "threads", "CPU s", "wall s", "peak MB", "E"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time uvtomo beside its peers.")
    parser.add_argument("--image", default="builtin")
    parser.add_argument("--width", type=int, default=608)
    parser.add_argument("--views", type=int, default=5000)
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    try:
        peers = [f"{name} {version(name)}" for name in ("scikit-image", "astra-toolbox", "algotom")]
    except PackageNotFoundError as error:
        sys.exit(f"{error}; install the peers with: ./run pip install -r envs/peers.txt")

    results: Results = {}
    with tempfile.TemporaryDirectory() as folder:
        for spacing in ("uneven", "even"):
            size = options.width, options.views
            run_job("make", Path(folder, spacing), options.image, *size, spacing)
        for job, spacing, threads in JOBS:
            print(f"{job}: {spacing} angles, {threads} thread(s)", file=sys.stderr)
            case = Path(folder, spacing)
            results[job, spacing, threads] = run_job("time", case, job, threads=threads)
    help_s = sorted(run_module("uvtomo", "--help").wall_s for _ in range(5))[2]
    targets = judge(results, help_s)
    setting = (
        f"Image `{Path(options.image).name}` at {options.width}², {options.views} views, "
        f"f_n = 0.05. {describe_machine()}; {', '.join(peers)}."
    )
    text = "\n\n".join([setting, target_table(targets), cost_table(results)])
    publish("speed", text, options.write)
    sys.exit(not all(met for *_, met in targets))


if __name__ == "__main__":
    main()
