"""Run the whole blind command on more and more views, and on a wide detector.

    ./run python -m benchmarks.scale [--write]

The largest case needs 1 GB of temporary disk. It exits 1 if a target is missed.
"""

import argparse
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.common import describe_machine, publish, run_module
from benchmarks.speed import run_job
from scripts.pages import markdown_table, target_table

TRUSTED, DOUBTFUL = 0, 3


def run_case(image: str, width: int, views: int) -> dict[str, Any]:
    """Simulate a file, reconstruct it through the command line on one thread, and score it."""
    print(f"{views:,} views of {width} samples", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        case, output = Path(folder, "case"), Path(folder, "out")
        made = run_job("make", case, image, width, views, "uneven")
        command = "uvtomo", "reconstruct", case / "views.npy", "-o", output
        cost = run_module(*command, allowed=(TRUSTED, DOUBTFUL))
        return made | run_job("score", case, output) | vars(cost) | {"size": (views, width)}


def judge(series: list[dict[str, Any]], wide: dict[str, Any]) -> list[tuple[str, str, str, bool]]:
    """Compare the results with the targets."""
    growth = max(b["cpu_s"] / a["cpu_s"] for a, b in pairwise(series))
    most = series[-1]
    extra_mb = most["peak_mb"] - most["input_mb"]
    targets = [
        ("CPU time for ten times the views, worst step", "≤ 11×", f"{growth:.1f}×", growth <= 11),
        (
            f"peak memory less the input's size, {most['size'][0]:,} views",
            "≤ 1000 MB",
            f"{extra_mb:.0f} MB",
            extra_mb <= 1000,
        ),
    ]
    for case in (most, wide):
        trusted, error_deg = case["status"] == TRUSTED, case["angle_error_deg"]
        measured = f"{'trusted' if trusted else 'doubtful'}, {error_deg:.3f}°"
        name = "{:,} views of {} samples".format(*case["size"])
        targets.append((name, "trusted, angles within 1°", measured, trusted and error_deg < 1))
    return targets


def cost_table(cases: list[dict[str, Any]]) -> str:
    """Lay out each case's cost and error."""
    rows = [
        (
            f"{case['size'][0]:,}",
            case["size"][1],
            f"{case['input_mb']:.0f}",
            f"{case['cpu_s']:.1f}",
            f"{case['wall_s']:.1f}",
            f"{case['peak_mb']:.0f}",
            f"{case['error']:.5f}",
        )
        for case in cases
    ]
    return markdown_table(["views", "width", "input MB", "CPU s", "wall s", "peak MB", "E"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure uvtomo reconstruct on large scans.")
    parser.add_argument("--image", default="builtin")
    parser.add_argument("--views", type=int, default=1_000_000, help="of the longest scan")
    parser.add_argument("--width", type=int, default=2048, help="of the widest scan")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    series = [run_case(options.image, 256, options.views // part) for part in (100, 10, 1)]
    wide = run_case(options.image, options.width, 1800)
    targets = judge(series, wide)
    setting = f"Image `{Path(options.image).name}`, f_n = 0.05, one thread. {describe_machine()}."
    text = "\n\n".join([setting, target_table(targets), cost_table([*series, wide])])
    publish("scale", text, options.write)
    sys.exit(not all(met for *_, met in targets))


if __name__ == "__main__":
    main()
