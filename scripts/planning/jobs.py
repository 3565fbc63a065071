"""The conditions that jobs run under: their environment, and one run at a time a folder."""

import fcntl
import os
import shlex
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from scripts.planning.code import ROOT
from uvtomo.errors import InputError


def shell_prefix(*, uses_conda: bool) -> str:
    """Give each job this checkout's code and one thread, so that no sum depends on the cores."""
    paths = shlex.quote(os.pathsep.join([str(ROOT), str(ROOT / "src")]))
    prefix = f"set -euo pipefail; export PYTHONPATH={paths} PYTHONUTF8=1; "
    prefix += "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1; "
    if not uses_conda:
        prefix += f'export PATH={shlex.quote(str(Path(sys.executable).parent))}:"$PATH"; '
    return prefix


def lock_results(results: str) -> None:
    """Hold the results folder until this process ends, however it ends, and sweep it."""
    Path(results).mkdir(parents=True, exist_ok=True)
    descriptor = os.open(Path(results, ".lock"), os.O_WRONLY | os.O_CREAT, 0o666)
    with suppress(OSError):  # Some cluster file systems have no locks.
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another run is writing to {results}; wait for it") from None
    for left_by_a_kill in list(Path(results).rglob(".partial-*")):
        shutil.rmtree(left_by_a_kill, ignore_errors=True)
