"""These tests run against the installed package, each in a folder of its own."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the `unjag` command that the package installed."""

    def run(line):
        program = Path(sys.executable).with_name("unjag")
        return subprocess.run([program, *line.split()], capture_output=True, text=True, check=False)

    return run
