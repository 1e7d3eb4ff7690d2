"""The suite for any board: emulated by default, or a real one with --hil-port."""

import pytest

from tremortrack_hil.bench import Plan
from tremortrack_hil.faults.catalogue import FAULTS

pytestmark = pytest.mark.parametrize("hil", ["uno", "pico"], indirect=True)


@pytest.mark.parametrize("signal", [None, "action"])
def test_signal(hil, signal):
    report = hil.run(Plan(signal=signal))
    assert report.passed, report.to_text()


@pytest.mark.parametrize("name", FAULTS)
def test_fault(hil, name):
    case = hil.run_fault(name)
    assert case.passed, case.describe_failures()


def test_own_sensors(hil):
    report = hil.run(Plan(live=True))
    assert report.passed, report.to_text()
