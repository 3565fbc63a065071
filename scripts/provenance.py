"""Record what a run was made from: the image and its hashes, the code, the config, the versions."""

import platform
import tomllib
from importlib import metadata
from pathlib import Path

from scripts.arguments import call
from scripts.store import Row, load_json, save_json

PACKAGES = ("numpy", "scipy", "finufft", "pynufft", "mrcfile", "pandas", "matplotlib", "typst")


def main(source: str, code: Row, config: Row, snakemake: str, output: str) -> None:
    """Versions are those of the environment that the jobs run in."""
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    versions = {"uvtomo": project["project"]["version"]}
    versions |= {"python": platform.python_version(), "snakemake": snakemake}
    versions |= {name: installed[name] for name in PACKAGES if name in installed}
    record = {"source": load_json(source), "code": code, "config": config}
    save_json(output, record | {"versions": versions})


if __name__ == "__main__":
    call(main)
