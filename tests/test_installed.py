"""The commands from an installed copy, away from the checkout. Its dependencies are this environment's."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")
PACKAGES = ("tremortrack", "tremortrack_cli", "tremortrack_codegen", "tremortrack_hil")


def wheel(folder):
    subprocess.run([*PIP, "wheel", "--no-deps", "-w", folder, CHECKOUT], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize(
    "source", [wheel, pytest.param(lambda _: f"git+{CHECKOUT.as_uri()}", marks=pytest.mark.slow)], ids=["wheel", "git"]
)
def test_an_installed_copy_generates_builds_estimates_and_benches(tmp_path, source):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", "--no-deps", "--target", site, source(tmp_path)], check=True)

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *command], cwd=tmp_path, env=environment, text=True)

    for package in PACKAGES:
        assert run("-c", f"import {package}; print({package}.__file__)").startswith(str(site))
    command = site / "bin" / "tremortrack"
    run(command, "simulate", "-o", "in.csv")
    assert len(run(command, "estimate", "in.csv", "--engine", "fixed").splitlines()) == 1001
    for board in ("uno", "pico", "micropython", "arduino-library"):
        run(command, "generate", "--board", board, "-o", board)
    run(command, "hil", "in.csv", "--board", "uno", "--json", "report.json")
    assert json.loads((tmp_path / "report.json").read_text())["bit_exact"]
