"""Reconstruct one scan of a batch through the command line."""

import shlex
import subprocess
import sys
from pathlib import Path

from scripts.arguments import call
from scripts.store import load_json, save_json

VERDICTS = {0: "trusted", 3: "doubtful", 2: "refused"}


def main(scan: str, folder: str, verdict: str, options: str) -> None:
    """A doubtful or refused scan is a finished job. Any other failure is not."""
    command = [sys.executable, "-m", "uvtomo", "reconstruct", str(Path(scan).absolute())]
    command += ["-o", folder, *shlex.split(options)]
    done = subprocess.run(command, stderr=subprocess.PIPE, text=True)
    print(done.stderr, file=sys.stderr)
    if done.returncode not in VERDICTS:
        sys.exit(f"uvtomo failed on {scan} with status {done.returncode}")
    row = {"scan": Path(scan).name, "verdict": VERDICTS[done.returncode]}
    if row["verdict"] == "refused":
        Path(folder).mkdir(parents=True, exist_ok=True)
        cause = done.stderr[max(0, done.stderr.lower().rfind("error:")) :]
        row |= {"reasons": " ".join(cause.split()), "warnings": ""}
    else:
        report = load_json(Path(folder, "report.json"))
        row |= {key: " ".join(report[key]) for key in ("reasons", "warnings")}
    save_json(verdict, row)


if __name__ == "__main__":
    call(main)
