"""Decide which image a run uses, and where its cache lives."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

from scripts.planning.code import portable
from scripts.planning.config import Config
from uvtomo.errors import InputError
from uvtomo.io.emdb import ENTRY_PATTERN, any_mirror_reachable, map_name
from uvtomo.io.images import BUILTIN, BUILTINS, builtin_path

PAPER_ENTRY = "EMD-26959"
STAND_IN = f"a stand-in for the paper's {PAPER_ENTRY}"
FALLBACK_NOTICE = f"""\
NOTE: no EMDB mirror can be reached, so this run uses the BUILT-IN image instead of {PAPER_ENTRY}.
When you are online, fetch the map and run again:
    ./run snakemake --cores 1 fetch"""


@dataclass(frozen=True)
class Source:
    """``key`` names the cache: it changes with anything that changes the image or its views."""

    name: str
    file: str
    key: str
    settings_json: str
    is_fallback: bool


def download_path(config: Config) -> Path | None:
    """Return where the config's EMDB entry is kept, if the image is one."""
    if re.fullmatch(ENTRY_PATTERN, config["image"]):
        return Path(config["downloads"], map_name(config["image"]))
    return None


def choose_source(config: Config, *, may_probe: bool) -> Source:
    """Resolve the config's image, falling back to the built-in one only where that is allowed.

    A job on a cluster node must not probe: it follows the main process, which by then has either
    fetched the map or fallen back.
    """
    name, download = config["image"], download_path(config)
    is_fallback = (
        name == PAPER_ENTRY
        and config["offline_fallback"] == BUILTIN
        and not (download and download.exists())
        and not (may_probe and any_mirror_reachable(name, config["emdb_mirrors"]))
    )
    name = BUILTIN if is_fallback else name
    if name in BUILTINS:
        file, content = builtin_path(name), _file_hash(builtin_path(name))
    elif download:
        file, content = download, ""
    else:
        file = Path(name).expanduser()
        if not file.is_file():
            raise InputError(
                f"image: {name} is not a file, an entry such as {PAPER_ENTRY}, or builtin"
            )
        name, content = file.name, _file_hash(file)
    settings = {key: config[key] for key in ("render", "axis", "index", "max_width", "nufft")}
    role = "the paper's entry" if name == PAPER_ENTRY else STAND_IN
    settings_json = json.dumps(settings | {"name": name, "role": role})
    digest = hashlib.sha256((settings_json + content).encode()).hexdigest()
    label = re.sub(r"[^A-Za-z0-9-]+", "_", name)[:40]
    return Source(name, portable(file), f"{label}-{digest[:10]}", settings_json, is_fallback)


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
