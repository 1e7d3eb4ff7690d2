import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from live_boards import NO_SCREEN

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and logs, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the real recordings in ../shared are absent")
    return SHARED


@pytest.fixture(scope="session")
def screen():
    """The environment of a program on a virtual display."""
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE, text=True) as server:
        yield NO_SCREEN | {"DISPLAY": f":{server.stdout.readline().strip()}"}
        server.terminate()


@pytest.fixture
def cli(tmp_path):
    """Runs the command in a scratch folder, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "tremortrack_cli", *map(str, arguments)]
        return subprocess.run(command, **{"capture_output": True, "text": True, "cwd": tmp_path} | options)

    return run


@pytest.fixture
def refusal(cli):
    """Runs a command that must be refused in one line, and returns that line."""

    def run(*arguments, exit_code=2, **options):
        result = cli(*arguments, **options)
        assert result.returncode == exit_code, result.stderr
        (line,) = result.stderr.splitlines()
        return line

    return run
