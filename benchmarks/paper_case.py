"""Time one case of the paper at full size, from simulation to its score under S3.

    python -m benchmarks.paper_case [IMAGE]

It runs the workflow's three jobs as processes on one thread, so start-up and the caches count.
It exits 1 if they miss the targets.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.cases import Case
from scripts.store import load_rows, save_arrays
from uvtomo.io.images import load_image

CASE = Case(views=5000, kappa=0, noise=0.05, seed=0)
TARGET_CPU_S, TARGET_MB = 4, 1000


def run_job(*arguments: str) -> tuple[float, float]:
    """Run one stage, and return its CPU seconds and its peak memory in MB."""
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    job = subprocess.Popen([sys.executable, "-m", *arguments], env=os.environ | threads)
    _, status, usage = os.wait4(job.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_per_unit / 1e6


def main(source: str = "builtin") -> None:
    """Print a line for each stage, and the total."""
    with tempfile.TemporaryDirectory() as folder:
        image, views, orders, counts, scores, picture = (
            str(Path(folder, name))
            for name in ("image.npz", "views.npz", "orders.npz", "n.csv", "e.csv", "picture.npz")
        )
        save_arrays(image, image=load_image(source))
        name = CASE.name
        costs = {
            "simulate": run_job("scripts.simulate", name, image, "finufft", views),
            "order": run_job("scripts.order", name, views, "0.25", "1", orders, counts),
            "score": run_job(
                "scripts.score", "picture", name, image, views, "finufft", scores, orders, picture
            ),
        }
        error = float(load_rows(scores)[0]["error"])
    seconds, megabytes = zip(*costs.values(), strict=True)
    for stage, (cpu_s, peak_mb) in (costs | {"total": (sum(seconds), max(megabytes))}).items():
        print(f"{stage:9} {cpu_s:5.2f} CPU s {peak_mb:5.0f} MB")
    print(f"E = {error:.4f} for {name}; targets: {TARGET_CPU_S} CPU s, {TARGET_MB} MB")
    sys.exit(sum(seconds) >= TARGET_CPU_S or max(megabytes) >= TARGET_MB)


if __name__ == "__main__":
    main(*sys.argv[1:])
