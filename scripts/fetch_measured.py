"""Download one measured file from its public repository, and check its SHA-256."""

import argparse
import sys
from pathlib import Path

from scripts.harness.measured import PUBLIC
from uvtomo.errors import InputError
from uvtomo.io.download import DownloadError, Patience, Wanted, download, sha256_of


def fetch(name: str, mirror: str, target: Path, patience: Patience) -> None:
    """The file takes its name only if its hash is the one on record."""
    source = PUBLIC[name]

    def verify(path: Path) -> None:
        if (found := sha256_of(path)) != source.sha256:
            raise InputError(f"its SHA-256 is {found}, not {source.sha256}")

    download(Wanted(name, verify), [source.url(mirror)], target, patience)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--name", required=True, choices=PUBLIC)
    parser.add_argument("--mirror", required=True)
    parser.add_argument("--output", required=True, type=Path)
    given = parser.parse_args()
    try:
        fetch(given.name, given.mirror, given.output, Patience())
    except DownloadError as error:
        sys.exit(str(error))
