"""The absorbers' outputs on the emulated boards: in the stream, and at the pins."""

import numpy as np
import pytest

from altered_firmware import altered_image, failed_checks
from tremortrack.settings import Settings
from tremortrack.wire.messages import kernel_outputs
from tremortrack.wire.schema import Status
from tremortrack_codegen.host.setpoints import Setpoints
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.bench.playback import play_emulated
from tremortrack_hil.checks.setpoints import output_checks
from tremortrack_hil.emulators.sensor_model import Knob
from tremortrack_hil.faults.catalogue import FAULTS
from tremortrack_hil.faults.episode import fault_motion
from tremortrack_hil.faults.runner import run_emulated
from tremortrack_hil.rig import emulated_rig
from tremortrack_hil.rig.stimulus import from_signal

SAFE = (0.0, 0.9)
SETTINGS = Settings(
    absorbers=[
        {"calibration": [[3, 0.1], [5, 0.6]], "safe_duty": SAFE[0], "slew_duty_per_s": 2},
        {"calibration": [[5, 0.8], [6, 0.4], [9, 0.0]], "safe_duty": SAFE[1], "slew_duty_per_s": 2},
    ]
)
# Nothing damps the bench's signal, so both stay as near as they can to its stronger tone, 6.65 Hz.
TUNED = (0.6, 0.4 - 0.4 * 0.7 / 3)


@pytest.mark.parametrize("board", ["uno", "pico"])
def test_set_points_equal_the_hosts_and_reach_the_pins(board):
    case = play_emulated(load_board(board).build(SETTINGS), from_signal(SETTINGS))
    assert case.passed, case.describe_failures()
    assert {"safe_outputs", "output_pins"} <= {check.name for check in case.checks}
    played, host = case.replays[0].samples, Setpoints(SETTINGS)
    for sample, output in zip(played, kernel_outputs(played, SETTINGS), strict=True):
        if sample.channels[0].valid:
            host.step_output(output)
        assert tuple(point.duty for point in sample.setpoints) == host.duties
    # To either side of the two tones' mean by power, 5.0 Hz.
    assert [point.frequency_hz for point in played[-1].setpoints] == pytest.approx([4.89, 5.19], abs=0.05)
    if board == "uno":
        assert case.figures["cpu_load_max"] <= 0.3 and case.figures["ram_bytes"] <= 1700


def test_two_estimators_and_two_absorbers_fit_one_uno():
    case = run_emulated(uno.build(SETTINGS.replace(gyros="each")), FAULTS["host-floods"])
    assert case.passed, case.describe_failures()
    with emulated_rig(uno.build(case.settings), fault_motion(case.settings)) as rig:
        rig.run_until(4)
        assert rig.board.measurements().ram_untouched_bytes >= 100


def unplug(rig):
    rig.board.machine.set_sensor(0, Knob.UNPLUGGED, 1)


@pytest.mark.parametrize("board", ["uno", "pico"])
@pytest.mark.parametrize(
    "upset",
    [unplug, lambda rig: rig.board.machine.hang(), lambda rig: rig.inject(fault_motion(SETTINGS, for_injection=True))],
    ids=["sensor fault", "watchdog", "injection"],
)
def test_the_pins_are_safe_at_boot_and_within_a_tenth_of_a_second_of(board, upset):
    with emulated_rig(load_board(board).build(SETTINGS), fault_motion(SETTINGS)) as rig:
        rig.run_until(5)
        pins = rig.take().pins
        assert pins[4].duty == pytest.approx(SAFE, abs=0.002)
        assert pins[-1].duty == pytest.approx(TUNED, abs=0.02)
        upset(rig)
        rig.run_until(5.09)
        rig.take()
        rig.run_until(5.3)
        take = rig.take()
    np.testing.assert_allclose([reading.duty for reading in take.pins], [SAFE] * len(take.pins), atol=0.002)
    assert Status.OUTPUTS_SAFE in take.sent[0].status


def test_the_pins_are_left_alone_unless_absorbers_are_configured():
    with emulated_rig(uno.build(Settings()), fault_motion(Settings())) as rig:
        rig.run_until(0.5)
        assert {reading.duty for reading in rig.take().pins} == {(None, None)}


@pytest.mark.parametrize(
    ("file_name", "old", "new", "check"),
    [
        ("uno_pwm.c", "output ? &OCR1B : &OCR1A", "output ? &OCR1A : &OCR1B", "output_pins"),
        pytest.param("uno_pwm.c", "DDRB |= pin;", "", "output_pins", marks=pytest.mark.slow),
        pytest.param("outputs.c", "source == APP_FIRST_SOURCE", "source", "safe_outputs", marks=pytest.mark.slow),
    ],
)
def test_a_wrong_output_fails(file_name, old, new, check):
    assert check in failed_checks(run_emulated(altered_image(file_name, old, new, SETTINGS), FAULTS["unplugged"]))


@pytest.mark.slow
def test_injected_samples_drive_the_outputs_without_their_guard():
    image = altered_image("outputs.c", "& PROTOCOL_STATUS_INJECTING", "& 0", SETTINGS)
    with emulated_rig(image, fault_motion(SETTINGS)) as rig:
        rig.inject(fault_motion(SETTINGS, for_injection=True))
        rig.run_until(3)
        assert [check.name for check in output_checks(rig.take(), SETTINGS) if not check.passed] == ["safe_outputs"]
