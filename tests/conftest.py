import os
import signal
import sys
from importlib import import_module
from pathlib import Path

import pytest

from uvtomo.cli import main

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real inputs, which the repository does not hold."""
    folder = Path(os.environ.get("UVTOMO_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        refuse = pytest.fail if os.environ.get("UVTOMO_REQUIRE_DATA") == "1" else pytest.skip
        refuse(f"the real inputs are not in {folder}; set UVTOMO_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def astra():
    """The ASTRA toolbox, an oracle that the project's own environment does not hold."""
    if os.environ.get("UVTOMO_REQUIRE_ASTRA") == "1":
        return import_module("astra")
    return pytest.importorskip("astra", reason="ASTRA is absent; install envs/peers.txt")


@pytest.fixture
def uvtomo(monkeypatch, capsys):
    """Run the command in this process; give its exit status and what it printed."""

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["uvtomo", *arguments.split()])
        before = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as stop:
            main()
        signal.signal(signal.SIGTERM, before)
        return stop.value.code, "".join(capsys.readouterr())

    return run
