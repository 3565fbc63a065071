"""Reconstruct one scan of a batch through the command line, or list the batch's verdicts."""

import subprocess
import sys
from pathlib import Path

from scripts.store import load_json, save_json, save_rows
from uvtomo.io.outputs import FORMULA_STARTS

VERDICTS = {0: "trusted", 3: "doubtful", 2: "refused"}


def reconstruct(scan: str, folder: str, verdict_path: str, *options: str) -> None:
    """A doubtful or refused scan is a finished job. Any other failure is not."""
    command = [sys.executable, "-m", "uvtomo", "reconstruct", str(Path(scan).absolute())]
    done = subprocess.run([*command, "-o", folder, *options], stderr=subprocess.PIPE, text=True)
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
    save_json(verdict_path, row)


def tabulate(output: str, *verdict_paths: str) -> None:
    """Write one row a scan."""
    rows = [load_json(path) for path in verdict_paths]
    save_rows(output, [{column: _as_text(cell) for column, cell in row.items()} for row in rows])


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
