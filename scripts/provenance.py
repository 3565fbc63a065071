"""Record what a run was made from: the image and its hashes, the config and the versions."""

import json
import platform
import sys
import tomllib
from importlib import metadata
from pathlib import Path

from scripts.store import load_json, save_json

PACKAGES = ("numpy", "scipy", "finufft", "pynufft", "mrcfile", "pandas", "matplotlib")


def main(source_path: str, config_json: str, snakemake_version: str, output: str) -> None:
    """Versions are those of the environment that the jobs run in."""
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    versions = {"uvtomo": project["project"]["version"]}
    versions |= {"python": platform.python_version(), "snakemake": snakemake_version}
    versions |= {name: installed[name] for name in PACKAGES if name in installed}
    record = {"source": load_json(source_path), "config": json.loads(config_json)}
    save_json(output, record | {"versions": versions})


if __name__ == "__main__":
    main(*sys.argv[1:])
