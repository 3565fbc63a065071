"""Time whole commands, from start-up to the last file written, beside the first release.

    ./run pip install -r envs/peers.txt
    ./run python -m benchmarks.commands [--write]

It needs the repository's history, and skips the measured scans that it does not find. It exits 1
if a target is missed.
"""

import argparse
import compileall
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.command_inputs import DOUBTFUL
from benchmarks.common import Cost, describe_machine, publish, run_module
from scripts.harness import measured
from scripts.harness.released import RELEASE, has_release, unpack_release
from scripts.pages import markdown_table

SCANS = {
    "wood": ["wood.tif"],
    "rods": ["rods.tif"],
    "cylinder": ["cylinder.tiff"],
    "tooth": ["tooth.h5"],
    "dendrite": ["dendrite.mat", "--views", "columns"],
}
STACK = 720, 96, 512
EXITS = 0, 3  # Trusted and doubtful.


@dataclass(frozen=True)
class Line:
    """Our seconds, those of what we are set ``against``, and the least ratio that will do, or 0."""

    job: str
    ours_s: float
    against: str
    theirs_s: float
    target: float

    @property
    def met(self) -> bool:
        return self.theirs_s >= self.target * self.ours_s

    def cells(self) -> list[str]:
        ratio, met = f"{self.theirs_s / self.ours_s:.1f}×", "yes" if self.met else "**no**"
        times = f"{self.ours_s:.3g}", self.against, f"{self.theirs_s:.3g}"
        return [
            self.job,
            *times,
            ratio,
            *((f"≥ {self.target:g}×", met) if self.target else ("", "")),
        ]


@dataclass(frozen=True)
class Bench:
    """A folder to work in, and the environment that imports the release."""

    folder: Path
    release: Mapping[str, str]

    def command(self, *arguments: object, **options: Any) -> Cost:
        """Run ``uvtomo reconstruct``."""
        print(*arguments, file=sys.stderr)
        output = "-o", self.folder / "out", "--force"
        return run_module("uvtomo", "reconstruct", *arguments, *output, allowed=EXITS, **options)

    def pair(self, job: str, target: float, *arguments: object) -> Line:
        """Time a command, now and at the release."""
        ours, theirs = self.command(*arguments), self.command(*arguments, environment=self.release)
        return Line(job, ours.cpu_s, RELEASE, theirs.cpu_s, target)


def run_input(*arguments: object, **options: Any) -> dict[str, float]:
    """Run one job of ``command_inputs``."""
    cost = run_module("benchmarks.command_inputs", *arguments, **options)
    return dict(json.loads(cost.output.splitlines()[-1]))


def measured_scans(bench: Bench) -> Iterator[Line]:
    """Each is given nothing but its file."""
    for name, (file, *flags) in SCANS.items():
        if not (path := measured.find(f"scans/{file}")):
            continue
        yield (line := bench.pair(f"`{name}`, blind", 3, path, *flags))
        if name == "wood" and (walnut := measured.find("scans/walnut.png")):
            cost = bench.command(walnut, "--views", "columns")
            yield Line("`walnut`, nothing given", cost.cpu_s, "ours on `wood`", line.ours_s, 0.5)


def simulations(bench: Bench) -> Iterator[Line]:
    """The README's example, scans that end in doubt, and the library's blind job."""
    small, large = bench.folder / "small.npy", bench.folder / "large.npy"
    for path, count in ((small, 1000), (large, 5000)):
        run_module("uvtomo", "simulate", "builtin", "-o", path, "--count", count, "--noise", 0.05)
    yield bench.pair("the README's example", 1.5, small)
    run_input("doubts", bench.folder)
    lines = [bench.pair(name, 3, bench.folder / f"{name}.npy") for name in DOUBTFUL]
    ours_s, theirs_s = sum(each.ours_s for each in lines), sum(each.theirs_s for each in lines)
    yield Line(f"{len(lines)} scans of 96 × 200 with gross faults", ours_s, RELEASE, theirs_s, 3)
    ours, theirs = (run_input("blind", large, environment=e) for e in (os.environ, bench.release))
    yield Line("608², 5000 views, in the library", ours["cpu_s"], RELEASE, theirs["cpu_s"], 1)


def stack(bench: Bench) -> Iterator[Line]:
    """Known angles, from the file to the volume."""
    case = bench.folder / "stack"
    run_input("stack", case, *STACK)
    arguments = case / "views.npy", "--angles", case / "angles.txt"
    one, two = bench.command(*arguments), bench.command(*arguments, threads=2)
    theirs = bench.command(*arguments, environment=bench.release)
    yield Line("a stack of {} × {} × {}".format(*STACK), one.cpu_s, RELEASE, theirs.cpu_s, 3)
    yield Line("that stack on two cores (wall)", two.wall_s, "one core", one.wall_s, 1.6)
    times = run_input("slices", case)
    ours_s = times.pop("uvtomo")
    for peer, peer_s in times.items():
        yield Line("a slice of it, in the library", ours_s, peer, peer_s, 5 * (peer != "gridrec"))


def main() -> None:
    parser = argparse.ArgumentParser(description="Time whole commands beside the first release.")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    if not has_release():
        sys.exit(f"the history does not hold commit {RELEASE}; run this in a full clone")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), unpack_release(Path(folder)))
        compileall.compile_dir(bench.folder / "src", quiet=1)
        lines = [line for jobs in (measured_scans, simulations, stack) for line in jobs(bench)]
    header = ["job", "seconds", "against", "seconds", "ratio", "target", "met"]
    table = markdown_table(header, [line.cells() for line in lines])
    publish("commands", f"{describe_machine()}.\n\n{table}", options.write)
    sys.exit(not all(line.met for line in lines))


if __name__ == "__main__":
    main()
