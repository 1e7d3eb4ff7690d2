"""A board reports the wrist's own amplitude and phase: its vibration filter's loss and delay are made up for."""

import csv
import io
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from tremortrack.monitor.piped import CsvView
from tremortrack.output.replaceable import is_replaceable
from tremortrack.recordings.recorder import RecordingWriter
from tremortrack.settings import Settings
from tremortrack.wire.decoder import Decoder
from tremortrack.wire.link import Link
from tremortrack.wire.messages import Sample, estimates_of, gyro_counts, kernel_readouts
from tremortrack.wire.schema import Kind, Source
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.emulators.board_as_port import EmulatedBoard
from tremortrack_hil.emulators.motion import Motion

PEAK_DPS = 60
LOOP_S = 4
SETTLED = slice(250, 350)
LEADING = Settings(phase=True, lead_s=0.05)


def wrist(settings, frequency_hz, second_hz=None):
    """Cosines, which peak as the board takes its first sample."""
    time_s = np.arange(LOOP_S * settings.rate_hz) / settings.rate_hz
    first, second = (PEAK_DPS * np.cos(2 * np.pi * hz * time_s) for hz in (frequency_hz, second_hz or frequency_hz))
    return Motion.from_samples(settings, first, second)


def listen(image, motion, count=SETTLED.stop):
    with EmulatedBoard(image, motion) as board, Link(board.lockstep_port()) as link:
        stepped = (sample for sample in link.samples() if sample.channels[0].source is not Source.NONE)
        return link.description, list(islice(stepped, count))


def kernel_phases(samples, settings, estimator=0):
    return kernel_readouts(samples, settings, estimator)["phase"]


def phase_errors_deg(estimates, settings, frequency_hz):
    time_s = np.arange(len(estimates)) / settings.rate_hz + settings.lead_s
    return ((estimates.phase_deg[:, 0] - 360 * frequency_hz * time_s + 180) % 360 - 180)[SETTLED]


@pytest.mark.parametrize(
    ("board", "settings", "frequency_hz"),
    [
        ("uno", LEADING, 6),
        ("uno", LEADING, 19),
        pytest.param("uno", Settings(phase=True, fifo_hz=0), 19, marks=pytest.mark.slow),
        pytest.param("pico", Settings(phase=True, fifo_hz=208, lead_s=0.2), 19, marks=pytest.mark.slow),
        pytest.param("micropython", LEADING, 6, marks=pytest.mark.slow),
    ],
)
def test_a_sine_comes_out_as_it_is_at_the_wrist(board, settings, frequency_hz):
    image = load_board(board).build(settings)
    _, samples = listen(image, wrist(settings, frequency_hz))
    estimates = estimates_of(samples, image.settings)
    errors_deg = phase_errors_deg(estimates, settings, frequency_hz)
    assert estimates.amplitude_dps[SETTLED, 0].mean() == pytest.approx(PEAK_DPS, rel=0.02)
    assert np.abs(errors_deg).max() < 3

    counts = gyro_counts(samples)[:, 0]
    np.testing.assert_array_equal(kernel_phases(samples, image.settings), FixedEstimator(image.settings).run(counts)[1])
    if image.settings.fifo_hz and settings == LEADING:
        uncorrected = FixedEstimator(settings).process(counts * settings.dps_per_count)
        assert np.abs(phase_errors_deg(uncorrected, settings, frequency_hz)).min() > 30


@pytest.fixture(scope="module")
def two_estimators():
    absorbers = [{"calibration": [[3, 0.1], [8, 0.9]], "safe_duty": 0}]
    settings = Settings(phase=True, gyros="each", absorbers=absorbers, fifo_hz=0)
    return listen(load_board("pico").build(settings), wrist(settings, 5, 8), 150)


def test_each_estimators_phases_follow_the_set_points(two_estimators):
    description, samples = two_estimators
    assert samples[-1].setpoints[0].duty < 0.5
    for index in range(2):
        _, on_host = FixedEstimator(description.settings).run(gyro_counts(samples)[:, index])
        assert on_host[-20:, 0].std() > 10_000
        np.testing.assert_array_equal(kernel_phases(samples, description.settings, index), on_host)


def test_a_recording_and_a_pipe_gain_the_phases_and_move_no_figure(two_estimators, tmp_path):
    description, samples = two_estimators
    withheld = tuple(replace(channel, quality=type(channel.quality)(0)) for channel in samples[-1].channels)
    samples = [*samples[:-1], replace(samples[-1], channels=withheld)]

    def tables(settings):
        path, pipe = tmp_path / f"{settings.phase}.csv", io.BytesIO()
        with RecordingWriter(path, replace(description, settings=settings)) as recorder:
            recorder.write(samples)
        CsvView(pipe, settings, print).show(samples, None)
        assert not is_replaceable(path)
        recorded = [row[:-1] for row in csv.reader(path.read_text().splitlines())]
        return recorded, list(csv.reader(pipe.getvalue().decode().splitlines()))

    sent_deg = np.hstack([estimates_of(samples, description.settings, index).phase_deg for index in range(2)])
    for rows, plain in zip(
        tables(description.settings), tables(description.settings.replace(phase=False)), strict=True
    ):
        assert [row[:-4] for row in rows] == plain
        assert rows[0][-4:] == ["p1_deg", "p2_deg", "second_p1_deg", "second_p2_deg"]
        assert [float(cell or "nan") for cell in rows[-2][-4:]] == pytest.approx(sent_deg[-2], abs=0.006, nan_ok=True)
        assert rows[-1][-4:] == [""] * 4


def test_an_estimator_that_waits_for_the_host_has_no_phase():
    image = uno.build(LEADING)
    with EmulatedBoard(image, wrist(LEADING, 6)) as board, Link(board.lockstep_port()) as link:
        link.send(Kind.START_INJECTION)
        for number, counts in enumerate(wrist(LEADING, 6).counts(LEADING)[:80]):
            link.poll()
            link.send(Kind.INJECT, counts.astype("<i2").tobytes(), number)
        phases_q16 = kernel_phases(list(islice(link.samples(), 8)), image.settings)
    assert phases_q16[0].any()
    assert not phases_q16[-1].any()


def test_plotter_lines_gain_each_tones_phase():
    settings = Settings(phase=True, stream="plotter", fifo_hz=0)
    motion = wrist(settings, 6)
    with EmulatedBoard(uno.build(settings), motion) as board:
        lines = board.advance(1.5).decode().split("\r\n")[:-1]
    rows = [dict(field.split(":") for field in line.split(",")) for line in lines]
    assert list(rows[-1])[:6] == ["f1_hz", "a1_dps", "p1_deg", "f2_hz", "a2_dps", "p2_deg"]
    plotted_deg = [float(row["p1_deg"]) for row in rows if row["valid"] == "1"]
    _, on_host = FixedEstimator(settings).run(motion.counts(settings)[: len(plotted_deg), 0])
    assert max(plotted_deg) > 300
    assert plotted_deg == pytest.approx(on_host[:, 0] * (360 / 65536), abs=0.1)


def test_a_reader_that_knows_nothing_of_phase_reads_the_rest():
    """As the first release does: it drops the settings that it does not know, and a message's unread end."""
    with EmulatedBoard(uno.build(LEADING), wrist(LEADING, 6)) as board:
        start, rest = board.advance(0.6), board.advance(0.3)
    knowing, ignorant = Decoder(), Decoder()
    knowing.feed(start)
    ignorant.feed(start)
    ignorant.description = replace(knowing.description, settings=knowing.description.settings.replace(phase=False))
    full, plain = ([each for each in decoder.feed(rest) if isinstance(each, Sample)] for decoder in (knowing, ignorant))
    assert len(plain) > 25
    assert plain == [replace(each, channels=(replace(each.channels[0], readouts=b""),)) for each in full]
    assert kernel_readouts(plain, ignorant.description.settings) is None
