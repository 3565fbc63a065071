"""Download a map from the Electron Microscopy Data Bank, from the first mirror that has it."""

import hashlib
import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests
from rich.console import Console
from rich.progress import DownloadColumn, Progress, TransferSpeedColumn
from urllib3.exceptions import HTTPError as TransferError
from urllib3.exceptions import ProtocolError

from uvtomo.errors import InputError
from uvtomo.io.maps import GZIP_MAGIC, CutOffError, verify_map

ENTRY_PATTERN = r"EMD-\d{4,}"
BLOCK_BYTES = 1 << 18
PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)


class DownloadError(OSError):
    """No mirror delivered a whole map."""


class _MirrorLacksMap(Exception):
    """Asking this mirror again would not help."""


def map_name(entry: str) -> str:
    """Return the file name of an entry's map: EMD-0123 gives emd_0123.map.gz."""
    if not re.fullmatch(ENTRY_PATTERN, entry):
        raise InputError(f"{entry!r} is not an EMDB entry such as EMD-26959")
    return f"emd_{entry.removeprefix('EMD-')}.map.gz"


def map_url(root: str, entry: str) -> str:
    """Return the address of an entry's map on the mirror at ``root``."""
    return f"{root.rstrip('/')}/{entry}/map/{map_name(entry)}"


def any_mirror_reachable(entry: str, mirrors: Sequence[str], timeout_s: float = 5) -> bool:
    """Tell whether some mirror accepts a connection, whatever it then answers."""

    def reachable(root: str) -> bool:
        try:
            requests.head(map_url(root, entry), timeout=timeout_s)
        except requests.ConnectionError as error:
            # A refused certificate or a dropped request shows that something is there.
            dropped = any(isinstance(cause, ProtocolError) for cause in error.args)
            return dropped or isinstance(error, requests.exceptions.SSLError)
        except requests.RequestException:
            return True
        return True

    with ThreadPoolExecutor() as pool:
        return any(pool.map(reachable, mirrors))


def download_map(
    entry: str,
    mirrors: Sequence[str],
    target: Path,
    *,
    timeout_s: float = 30,
    attempts: int = 3,
    pause_s: float = 1,
) -> str:
    """Fetch an entry's gzipped map to ``target``, and return its SHA-256.

    Bytes collect in ``target.part``, which a later call resumes. The file takes its final name
    only once its gzip checksum and its size are right.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(target.name + ".part")
    problems = []
    for url in (map_url(root, entry) for root in mirrors):
        try:
            _fetch_verified(url, partial, timeout_s, attempts, pause_s)
        except _MirrorLacksMap as error:
            problems.append(f"{url}: {error}")
        else:
            partial.replace(target)
            with target.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    raise DownloadError("\n  ".join([f"could not download {entry}", *problems]))


def _fetch_verified(
    url: str, partial: Path, timeout_s: float, attempts: int, pause_s: float
) -> None:
    """Try one mirror until ``attempts`` tries have failed without getting any further."""
    failures, furthest = 0, _size(partial)
    while True:
        try:
            _transfer(url, partial, timeout_s)
            verify_map(partial)
            return
        except CutOffError as error:  # A server that sends no length can stop unnoticed.
            problem = str(error)
            if _size(partial) <= furthest:  # The mirror's own copy ends here; never build on it.
                partial.unlink()
        except InputError as error:
            partial.unlink()
            problem = f"the download is corrupt ({error})"
        except (requests.RequestException, TransferError) as error:
            problem = str(error)
        if _size(partial) > furthest:
            furthest = _size(partial)
        else:
            failures += 1
        if failures >= attempts:
            raise _MirrorLacksMap(problem)
        time.sleep(pause_s * 2**failures)


def _transfer(url: str, partial: Path, timeout_s: float) -> None:
    """Append the rest of ``url`` to ``partial``, or start again if the server sends it all."""
    have = _size(partial)
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with requests.get(url, headers=headers, stream=True, timeout=timeout_s) as response:
        if response.status_code == 416 and have:
            return  # Nothing lies past what we hold; verification decides whether it is whole.
        if response.status_code in PASSING_STATUSES:
            response.raise_for_status()
        if response.status_code not in (200, 206):
            raise _MirrorLacksMap(f"HTTP {response.status_code} {response.reason}")
        if response.status_code == 200:
            have = 0
        # Raw reads: a server may label the .gz file as gzip-encoded, and it must stay packed.
        block = response.raw.read(len(GZIP_MAGIC))
        if not have and block != GZIP_MAGIC:
            kind = response.headers.get("Content-Type", "unknown type")
            raise _MirrorLacksMap(f"the answer is not a gzipped map ({kind})")
        length = response.headers.get("Content-Length", "")
        total = have + int(length) if length.isdigit() else None
        with partial.open("ab" if have else "wb") as file, _progress_bar() as bar:
            task = bar.add_task(partial.stem, total=total, completed=have)
            while block:
                bar.advance(task, file.write(block))
                block = response.raw.read1(BLOCK_BYTES)


def _progress_bar() -> Progress:
    columns = (*Progress.get_default_columns(), DownloadColumn(), TransferSpeedColumn())
    return Progress(*columns, console=Console(stderr=True))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
