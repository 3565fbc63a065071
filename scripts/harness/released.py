"""The first release of the library, taken from the repository's history, as a baseline."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scripts.pages import ROOT
from uvtomo.arrays import FloatArray

RELEASE = "3063ca8"
PROGRAM = """
import pickle, sys, uvtomo
views, options = pickle.load(sys.stdin.buffer)
pickle.dump(vars(uvtomo.reconstruct(views, **options)) | {"distribution": None}, sys.stdout.buffer)
"""


def has_release() -> bool:
    """Say whether the history holds the release, which a shallow clone or an archive lacks."""
    try:
        return _git("cat-file", "-e", RELEASE).returncode == 0
    except FileNotFoundError:
        return False


def unpack_release(folder: Path) -> dict[str, str]:
    """Write the release's source into a folder, and give an environment that imports it."""
    with tarfile.open(fileobj=io.BytesIO(_git("archive", RELEASE, "src").stdout)) as archive:
        archive.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder / "src")}


def reconstruct_released(views: FloatArray, options: dict[str, Any]) -> dict[str, Any]:
    """Give the fields of the release's result."""
    with TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM],
            input=pickle.dumps((views, options)),
            env=unpack_release(Path(folder)),
            stdout=subprocess.PIPE,
            check=True,
        )
    return dict(pickle.loads(done.stdout))


def _git(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=False)
