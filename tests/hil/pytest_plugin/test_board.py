"""The suite for any board: emulated by default, or a real one with --hil-port."""

import pytest

from tremortrack_codegen.targets import BOARD_NAMES
from tremortrack_hil.bench import Plan
from tremortrack_hil.faults.catalogue import FAULTS

# The trigger's need a build of their own, and are in test_trigger.py.
PLAIN_FAULTS = [name for name in FAULTS if not name.startswith("trigger-")]
# The other emulators are slower than the Uno's, so most of their cases wait for `make test-slow`.
QUICK_FAULTS = {
    "uno": [
        *(name for name in PLAIN_FAULTS if not name.startswith(("nack-", "stall-", "range-"))),
        *("nack-register", "nack-write-data", "stall-start", "stall-stop", "range-125"),
    ],
    "pico": ("unplugged", "stall-read-data", "sda-held", "host-floods", "hang", "wrap"),
    "micropython": ("nack-register", "sda-held", "host-floods", "hang"),
    "arduino": ("stall-stop",),
}


def case(board, name, is_quick):
    return pytest.param(board, name, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(
    ("hil", "signal"),
    [case(board, name, board == "uno") for board in BOARD_NAMES for name in (None, "action")],
    indirect=["hil"],
)
def test_signal(hil, signal):
    report = hil.run(Plan(signal=signal))
    assert report.passed, report.to_text()


@pytest.mark.parametrize(
    ("hil", "name"),
    [case(board, name, name in QUICK_FAULTS.get(board, ())) for board in BOARD_NAMES for name in PLAIN_FAULTS],
    indirect=["hil"],
)
def test_fault(hil, name):
    result = hil.run_fault(name)
    assert result.passed, result.describe_failures()


def test_own_sensors(hil):
    report = hil.run(Plan(live=True))
    assert report.passed, report.to_text()
