"""No view shows a stale or invalid estimate as good."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.backend_bases import CloseEvent, KeyEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from rich.console import Console

from live_boards import channel, sample
from tremortrack.monitor.feed import Tally
from tremortrack.monitor.history import History
from tremortrack.monitor.piped import CsvView
from tremortrack.monitor.status import Latest, Readout, Snapshot, Verdict, peaks_of
from tremortrack.monitor.terminal import TerminalView
from tremortrack.monitor.view import ViewClosed
from tremortrack.monitor.window import WindowView
from tremortrack.settings import Settings
from tremortrack.wire.messages import Setpoint, SpectrumSlice
from tremortrack.wire.schema import Health, Quality, Source, Status

SETTINGS = Settings()
# These still hold tones, as a faulty or future board's might.
DOUBTED, DEAD = channel(quality=Quality(0)), channel(source=Source.NONE, quality=Quality(0))


def snapshot_of(samples, age_s=0.0, trouble=None, settings=SETTINGS):
    latest = Latest(settings)
    latest.add(samples)
    return latest.snapshot(samples[-1].arrival_s + age_s, trouble)


def in_terminal(snapshot, messages=(), encoding="utf-8", settings=SETTINGS):
    screen = io.TextIOWrapper(io.BytesIO(), encoding)
    console = Console(file=screen, width=80, color_system=None)
    view = TerminalView(console, "[/title]", settings, Tally(1234, 1, 0, 0), "footer")
    view.show(messages, snapshot)
    console.print(view.render(snapshot))
    return screen.buffer.getvalue().decode(encoding)


def new_window(settings=SETTINGS):
    return WindowView(FigureCanvasAgg(Figure(dpi=50)).figure, "$title", settings, Tally(1234, 1, 0, 0))


def words_in(window):
    return " | ".join(text.get_text() for text in window.figure.findobj(Text))


@pytest.fixture(scope="module")
def window():
    return new_window()


@pytest.fixture(params=["terminal", "window"])
def words_for(request, window):
    def in_window(snapshot):
        window.show([], snapshot)
        return words_in(window)

    return in_terminal if request.param == "terminal" else in_window


def test_a_good_estimate_is_shown_with_the_boards_state(words_for):
    words = words_for(snapshot_of([sample(0)]))
    for expected in ("TREMOR", "5.25 Hz", "140", "4.65 Hz", "CPU load 25%", "1,234 samples, 1 lost frame,"):
        assert expected in words


@pytest.mark.parametrize(
    ("snapshot", "expected"),
    [
        (snapshot_of([sample(0)], age_s=0.4), ["NO DATA", "nothing heard for 0.4 s"]),
        (snapshot_of([sample(0)], trouble="it went away"), ["NO DATA", "it went away"]),
        (snapshot_of([sample(0), sample(1, DOUBTED)]), ["NO VALID ESTIMATE"]),
        (snapshot_of([sample(0, DEAD, health=(Health.ABSENT, Health.FROZEN))]), ["NO VALID", "not answer", "frozen"]),
        (snapshot_of([sample(0, DEAD, health=(Health.STARTING, Health.STARTING))]), ["STARTING"]),
        (snapshot_of([sample(0, channel(present=False))]), ["NO TREMOR"]),
    ],
)
def test_no_tone_is_shown_unless_fresh_valid_and_present(words_for, snapshot, expected):
    words_for(snapshot_of([sample(0)]))
    words = words_for(snapshot)
    assert "5.25" not in words
    assert all(text in words for text in expected)


@pytest.mark.parametrize(
    ("samples", "warning"),
    [
        ([sample(0, channel(clipped=True)), sample(50)], "clipping"),
        ([sample(0, channel(source=Source.SECOND, quality=Quality.VALID | Quality.FALLBACK))], "in place of gyro 1"),
        ([sample(0, status=Status.INJECTING)], "injected"),
    ],
)
def test_a_doubt_is_shown_beside_the_estimate_until_it_passes(words_for, samples, warning):
    assert warning in words_for(snapshot_of(samples))
    assert warning not in words_for(snapshot_of([*samples, sample(101)]))


@pytest.mark.parametrize(("encoding", "highest"), [("utf-8", "█"), ("cp1252", "#")])
def test_the_terminals_spectrum_peaks_at_the_tone_and_goes_with_the_data(encoding, highest):
    messages = [sample(0), SpectrumSlice(0, 0, tuple(2000 * (index == 85) for index in range(171)))]
    (line,) = [
        line for line in in_terminal(snapshot_of([sample(0)]), messages, encoding).splitlines() if highest in line
    ]
    assert line.index(highest) == 10 + 35
    assert highest not in in_terminal(snapshot_of([sample(0)], age_s=1), messages, encoding)


def test_the_terminal_shows_set_points_and_a_watchdog_reset():
    points = (Setpoint(0.5, 5.2),)
    assert "50.0% duty, following 5.20 Hz" in in_terminal(snapshot_of([sample(0, setpoints=points)]))
    words = in_terminal(snapshot_of([sample(0, setpoints=points, status=Status.OUTPUTS_SAFE | Status.WATCHDOG_RESET)]))
    assert "50.0% duty, the safe value" in words
    assert "watchdog" in words


@pytest.mark.parametrize("tones", range(1, 7))
def test_the_terminal_view_fits_80_by_24(tones):
    readouts = [Readout("gyro", Verdict.TREMOR, [(19.99, 2000.0)] * tones)] * 2
    snapshot = Snapshot(readouts, sample(0, setpoints=(Setpoint(0.5, 5.2),) * 2), None)
    words = in_terminal(snapshot, settings=Settings(tones=tones, gyros="each"))
    assert words.count("19.99 Hz 2000.0 deg/s") == 2 * tones
    assert len(words.splitlines()) < 24


def test_narrowing_a_spectrum_loses_no_lone_bin():
    assert np.all(peaks_of(np.eye(171), 86).max(axis=1) == 1)


def test_the_csv_blanks_what_is_not_valid_and_marks_every_gap():
    file, said = io.BytesIO(), []
    view = CsvView(file, SETTINGS, said.append)
    view.show([sample(0), sample(1, DOUBTED), sample(4, lost_before=2), sample(5, rebooted=True)], None)
    view.show([sample(9, health=(Health.OK, Health.ABSENT)), sample(10, health=(Health.OK, Health.ABSENT))], None)
    rows = pd.read_csv(io.BytesIO(file.getvalue()))
    assert ",".join(rows.columns[:8]) == "time_s,f1_hz,a1_dps,f2_hz,a2_dps,tremor_dps,voluntary_dps,present"
    assert rows.f1_hz.fillna(0).tolist() == [5.25, 0, 5.25, 5.25, 5.25, 5.25]
    assert rows.present.tolist() == rows.valid.tolist() == [1, 0, 1, 1, 1, 1]
    assert rows.after_gap.tolist() == [0, 0, 1, 1, 1, 0]
    assert [text[:31] for text in said] == ["3 rows were not read in time an", "gyro 2 at 0x6B does not answer;"]


def test_the_history_leaves_gaps_and_bad_estimates_blank():
    history = History(SETTINGS)
    difference = channel(source=Source.DIFFERENCE)
    history.add([sample(0, difference), sample(1, DOUBTED), sample(2, channel(present=False)), sample(4, DEAD)])
    np.testing.assert_allclose(history.frequency_hz[:5, 0, 0], [5.25, np.nan, np.nan, np.nan, np.nan])
    np.testing.assert_allclose(history.signal_dps[:5, 0, 0], [49, 70, 70, np.nan, np.nan])


@pytest.mark.parametrize(
    "breaking", [sample(100), sample(20, rebooted=True), sample(20, channel(quality=Quality.VALID | Quality.RESTARTED))]
)
def test_the_waterfall_carries_no_bin_across_a_break(breaking):
    history = History(SETTINGS)
    history.add([sample(0), SpectrumSlice(0, 20, (100, 200)), sample(10), breaking])
    np.testing.assert_allclose(history.bank_dps[1, 0, 19:23], [np.nan, 7, 14, np.nan])
    assert np.isnan(history.bank_dps[2:]).all()


@pytest.mark.parametrize("rate_hz", [100, 96.9])
def test_the_history_keeps_each_sample_at_its_time_as_it_moves_on(rate_hz):
    history = History(Settings(rate_hz=rate_hz))
    for indices, kept in (([0, 1900], [0, 1900]), ([2700], [1900, 2700]), ([2701, 10**8], [10**8])):
        history.add([sample(index, time_s=index / rate_hz) for index in indices])
        np.testing.assert_allclose(history.time_s[np.isfinite(history.signal_dps[:, 0, 0])] * rate_hz, kept)


def show(window, *samples):
    window.show(samples, snapshot_of(samples))
    return np.array(window.figure.canvas.buffer_rgba())


def test_the_axes_stand_still_between_steps_and_a_quick_frame_equals_a_full_one():
    window = new_window()
    first = show(window, sample(0), sample(1))
    limits = [panel.axis() for panel in window.figure.axes]
    quick = show(window, *map(sample, range(1500, 1999)))
    assert [panel.axis() for panel in window.figure.axes] == limits
    window.figure.canvas.draw()
    assert (quick != first).any()
    assert (quick == np.array(window.figure.canvas.buffer_rgba())).all()
    show(window, sample(2000))
    assert [panel.get_xlim() for panel in window.figure.axes[1:4]] == [(5, 25)] * 3


def test_space_pauses_the_picture_and_nothing_is_lost():
    window = new_window()
    trace, canvas = window.figure.axes[1].lines[0], window.figure.canvas
    show(window, sample(0))
    canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", canvas, " "))
    show(window, sample(1))
    assert np.isfinite(trace.get_ydata()).sum() == 1
    assert "PAUSED" in words_in(window)
    assert "5.25" not in words_in(window)
    canvas.callbacks.process("key_press_event", KeyEvent("key_press_event", canvas, " "))
    show(window, sample(2))
    assert np.isfinite(trace.get_ydata()).sum() == 3
    canvas.callbacks.process("close_event", CloseEvent("close_event", canvas))
    with pytest.raises(ViewClosed):
        show(window, sample(3))


def test_each_of_two_estimators_has_its_own_verdict():
    settings = Settings(gyros="each")
    window, samples = new_window(settings), [sample(0, channel(), DEAD)]
    window.show(samples, snapshot_of(samples, settings=settings))
    assert "TREMOR   gyro 1" in words_in(window)
    assert "NO VALID ESTIMATE   gyro 2" in words_in(window)
