"""Time one case of the paper at full size, from simulation to its score under S3.

    python -m benchmarks.paper_case [IMAGE]

It runs the workflow's job as a process on one thread, so start-up and the cache count.
It exits 1 if that misses the targets.
"""

import json
import sys
import tempfile

from benchmarks.common import run_module
from scripts.harness.jobs import load_results
from scripts.store import save_arrays
from uvtomo.io.images import load_image

JOB = {"views": 5000, "kappa": 0, "noise": 0.05, "seed": 0, "options": {"nufft": "finufft"}}
TARGET_CPU_S, TARGET_MB = 4, 1000


def main(source: str = "builtin") -> None:
    """Print the cost and E."""
    with tempfile.TemporaryDirectory() as folder:
        image, result = f"{folder}/image.npz", f"{folder}/result.npz"
        save_arrays(image, image=load_image(source))
        job = ["--module", "scripts.trials.picture", "--job", json.dumps(JOB)]
        cost = run_module("scripts.harness.run", *job, "--image", image, "--output", result)
        error = load_results([result])[0]["error"]
    print(f"{cost.cpu_s:.2f} CPU s and {cost.peak_mb:.0f} MB; E = {error:.4f}")
    print(f"targets: {TARGET_CPU_S} CPU s, {TARGET_MB} MB")
    sys.exit(cost.cpu_s >= TARGET_CPU_S or cost.peak_mb >= TARGET_MB)


if __name__ == "__main__":
    main(*sys.argv[1:])
