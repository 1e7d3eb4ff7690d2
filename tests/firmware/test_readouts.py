"""Confidence and direction, from a board's kernel to the stream, a recording and the plotter."""

import csv
from itertools import islice

import numpy as np
import pytest

from tremortrack.recordings.recorder import RecordingWriter
from tremortrack.settings import Settings
from tremortrack.wire.link import Link
from tremortrack.wire.messages import estimates_of, gyro_counts, kernel_readouts
from tremortrack.wire.schema import Source
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.emulators.board_as_port import EmulatedBoard
from tremortrack_hil.emulators.motion import Motion

DIRECTION = np.array([0.36, 0.8, -0.48])
WRIST_DPS = np.outer(60 * np.cos(2 * np.pi * 6 * np.arange(400) / 100), DIRECTION)
EVERYTHING = Settings(phase=True, confidence=True, direction=True, threshold=0.7, fifo_hz=0)


@pytest.mark.parametrize(
    ("board", "settings"),
    [
        ("uno", EVERYTHING),
        ("pico", EVERYTHING),  # its message is no whole number of words
        pytest.param("micropython", EVERYTHING, marks=pytest.mark.slow),
        pytest.param("pico", EVERYTHING.replace(gyros="each", phase=False, tones=1), marks=pytest.mark.slow),
    ],
)
def test_the_stream_and_a_recording_carry_the_kernels_own_bits(board, settings, tmp_path):
    image = load_board(board).build(settings)
    with EmulatedBoard(image, Motion.from_samples(settings, WRIST_DPS)) as rig, Link(rig.lockstep_port()) as link:
        samples = list(islice((each for each in link.samples() if each.channels[0].source is not Source.NONE), 200))
    sent = kernel_readouts(samples, image.settings)
    _, on_host = FixedEstimator(image.settings).run_in_full(gyro_counts(samples)[:, 0])
    for name in settings.readouts:
        np.testing.assert_array_equal(sent[name], on_host[name])
    estimates = estimates_of(samples, image.settings)
    assert abs(estimates.direction[-1, 0] @ DIRECTION) > 0.999

    with RecordingWriter(tmp_path / "take.csv", link.description) as recorder:
        recorder.write(samples)
    *_, last = csv.DictReader((tmp_path / "take.csv").read_text().splitlines())
    recorded = [float(last[name]) for name in ("d1_x", "d1_y", "d1_z", "confidence")]
    assert recorded == pytest.approx([*estimates.direction[-1, 0], estimates.confidence[-1]], abs=1e-4)
    assert recorded[-1] > 0.7


def test_plotter_lines_gain_them():
    settings = EVERYTHING.replace(stream="plotter")
    with EmulatedBoard(uno.build(settings), Motion.from_samples(settings, WRIST_DPS)) as board:
        line = board.advance(2.5).decode().split("\r\n")[-2]
    last = {name: float(value) for name, value in (field.split(":") for field in line.split(","))}
    assert abs(DIRECTION @ [last["d1_x"], last["d1_y"], last["d1_z"]]) == pytest.approx(1, abs=0.003)
    assert 0.7 < last["confidence"] <= 1
