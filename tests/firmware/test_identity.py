"""One kernel: the host and every board give the same bits."""

import numpy as np
import pytest

from altered_firmware import failed_checks
from tremortrack.logs import LogOptions, open_log
from tremortrack.settings import Settings
from tremortrack.wire.messages import gyro_counts, kernel_outputs
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.targets import BOARD_NAMES, load_board
from tremortrack_hil.bench.playback import play_emulated
from tremortrack_hil.rig.stimulus import from_log, from_signal


def assert_identical_everywhere(stimulus, boards=BOARD_NAMES):
    for board in boards:
        image = load_board(board).build(stimulus.settings)
        case = play_emulated(image, stimulus)
        assert "samples" not in failed_checks(case), case.describe_failures()
        played = case.replays[0].samples
        on_host = FixedEstimator(image.settings).process_counts(gyro_counts(played)[:, 0])
        assert np.mean(on_host["flags"] & 1) > 0.5
        np.testing.assert_array_equal(kernel_outputs(played, image.settings), on_host, err_msg=board)


def test_on_a_built_in_signal():
    assert_identical_everywhere(from_signal(Settings(), "two-tones"))


@pytest.mark.parametrize("board", ["uno", "pico", pytest.param("micropython", marks=pytest.mark.slow)])
def test_on_a_patients_recording(shared, board):
    log = open_log(shared / "recordings/motus/rest_two_fundamentals.csv", LogOptions(columns=(1,), rate_hz=100))
    assert_identical_everywhere(from_log(log, Settings()), [board])


@pytest.mark.slow
def test_with_two_large_banks():
    settings = Settings(resolution_hz=0.05, tones=6, rate_hz=200.0, gyros="each")
    for board in ("pico", "micropython"):
        case = play_emulated(load_board(board).build(settings), from_signal(settings))
        passed = {check.name for check in case.checks if check.passed}
        assert {"samples", "bit_exact", "missed_deadlines"} <= passed, case.describe_failures()
