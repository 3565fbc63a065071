"""``./run`` decides when to build. A stand-in for Python records the builds, to keep this quick."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
STAND_IN = f"""#!/bin/sh
case "$1 $2" in
-c*) exec {sys.executable} "$@" ;;
"-m venv") rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; echo built >>builds ;;
"-m pip") sleep 0.1; test ! -e interrupt ;;
esac
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    folder = tmp_path / "a checkout"
    shutil.copytree(ROOT / "envs", folder / "envs")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    (tmp_path / "python").write_text(STAND_IN)
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setenv("PYTHON", str(tmp_path / "python"))
    monkeypatch.chdir(folder)
    return folder


def run(status=0):
    return subprocess.Popen(["./run", "sh", "-c", f"exit {status}"], stderr=subprocess.DEVNULL)


def builds():
    return Path("builds").read_text().count("built")


def test_it_builds_once_and_again_when_the_pins_change(checkout):
    assert [process.wait() for process in (run(), run(7))] == [0, 7]
    assert builds() == 1
    with Path("envs/requirements.txt").open("a") as pins:
        pins.write("six==1.17.0\n")
    assert (run().wait(), run().wait(), builds()) == (0, 0, 2)


def test_it_recovers_from_an_interrupted_install(checkout):
    Path("interrupt").touch()
    assert run().wait() != 0
    Path("interrupt").unlink()
    assert (run().wait(), builds()) == (0, 2)


def test_it_passes_over_a_python_that_is_newer_than_the_pins(checkout, tmp_path, monkeypatch):
    newer = tmp_path / "newer"
    pretend = "import sys; sys.version_info = (3, 50, 0)"
    newer.write_text(f'#!/bin/sh\ntest "$1" = -c && exec {sys.executable} -c "{pretend}; $2"\n')
    newer.chmod(0o755)
    monkeypatch.setenv("PYTHON", f"{newer} {tmp_path / 'python'}")
    assert (run().wait(), builds()) == (0, 1)


def test_the_pins_agree_and_name_no_host():
    texts = {path.name: path.read_text() for path in (ROOT / "envs").glob("*.*")}
    pins = {name: dict(re.findall(r"([\w.-]+)==([\w.]+)", text)) for name, text in texts.items()}
    for name, text in texts.items():
        assert "://" not in text
        assert pins[name].items() & pins["requirements.txt"].items()
        assert all(pins["requirements.txt"].get(key, pin) == pin for key, pin in pins[name].items())
