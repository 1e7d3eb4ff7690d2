"""An experiment with the trigger, from its settings to its report."""

import csv
import json
from collections import Counter

import numpy as np
import pytest

from tremortrack.errors import UserError
from tremortrack.recordings.recorder import RecordingWriter
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone
from tremortrack.wire.decoder import Decoder
from tremortrack.wire.link import Link
from tremortrack.wire.schedule import Schedule
from tremortrack.wire.schema import Mode
from tremortrack_cli.main import main
from tremortrack_codegen.targets import uno
from tremortrack_hil.emulators.board_as_port import EmulatedBoard
from tremortrack_hil.emulators.motion import Motion

TRIGGER = {"phase_deg": 90, "pulse_ms": 2}
TOML = "[trigger]\nphase_deg = 90\npulse_ms = 2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trigger.toml").write_text(TOML)


def test_a_schedule_is_balanced_seeded_and_off_between_its_blocks():
    schedule = Schedule((0, 120, -120), block_s=5, rest_s=1, rounds=3, seed=4)
    kinds = [(order.mode, order.phase_deg * (order.mode is Mode.LIVE)) for order in schedule.blocks]
    for start in (0, 4, 8):
        assert sorted(kinds[start : start + 4]) == [(Mode.LIVE, 0), (Mode.LIVE, 120), (Mode.LIVE, 240), (Mode.SHAM, 0)]
    assert (
        schedule.blocks
        == Schedule((0, 120, -120), rounds=3, seed=4).blocks
        != Schedule((0, 120, -120), rounds=3).blocks
    )
    assert [schedule.order_at(time_s).block for time_s in (0, 0.99, 1, 5.99, 6, 7, 71.9, 72, 80)] == [
        0,
        0,
        1,
        1,
        0,
        2,
        12,
        0,
        0,
    ]
    firsts = Counter(Schedule((0, 180), seed=seed).blocks[0].mode for seed in range(300))
    assert 70 < firsts[Mode.SHAM] < 130


def test_a_recorded_schedule_gives_its_report(tmp_path, capsys):
    settings = Settings(trigger=TRIGGER | {"wait_for_host": True}, lead_s=0.02)
    schedule = Schedule((60, 240), block_s=2, rest_s=1.5, rounds=1, seed=1)
    motion = Motion.from_recipe(settings, Recipe([Tone(6, ((0, 40), (8.2, 80)))], 14, noise_dps=1))
    edges = []
    with EmulatedBoard(uno.build(settings), motion) as board, Link(board.lockstep_port()) as link:
        board.on_slice = lambda _, result: edges.extend(result.edges)
        with RecordingWriter(tmp_path / "run.csv", link.description) as recording:
            recording.write(list(schedule.run(link)))

    assert main(["report", "run.csv", "--json", "run.json"]) == 0
    found = json.loads((tmp_path / "run.json").read_text())["trigger"]
    blocks = found["blocks"]
    assert [row["condition"] for row in found["conditions"]] == ["60 deg", "240 deg", "sham"]
    assert [(row["block"], round(row["duration_s"], 1)) for row in blocks] == [(1, 2), (2, 2), (3, 2)]
    assert [row["size_dps"] for row in blocks] == pytest.approx([40, 40, 80], rel=0.03)
    assert all(row["pulses"] >= 11 and row["mean_error_deg"] < 3 and row["near_share"] == 1 for row in blocks)
    assert sum(rose for _, rose in edges) == sum(row["pulses"] for row in blocks if row["condition"] != "sham")
    sham_dps = found["conditions"][-1]["size_dps"]
    assert blocks[2]["change_percent"] == pytest.approx(100 * (blocks[2]["size_dps"] / sham_dps - 1))
    assert "vs sham" in capsys.readouterr().out and (tmp_path / "run-report-pulses.png").stat().st_size > 10_000

    # Pulses that are 10 ms late are seen to be.
    with (tmp_path / "run.csv").open() as file:
        rows = list(csv.DictReader(file))
    with (tmp_path / "late.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(row | {"pulse_s": row["pulse_s"] and float(row["pulse_s"]) + 0.01} for row in rows)
    assert main(["report", "late.csv", "--json", "late.json"]) == 0
    late = json.loads((tmp_path / "late.json").read_text())["trigger"]["blocks"]
    assert [row["bias_deg"] for row in late] == pytest.approx([21.6] * 3, abs=3)


def test_a_lost_frame_loses_no_pulse_and_a_long_gap_is_counted():
    settings = Settings(trigger=TRIGGER)
    with EmulatedBoard(uno.build(settings), Motion.from_recipe(settings, Recipe([Tone(5, 80)], 5))) as board:
        pieces = [board.advance(0.01) for _ in range(400)]

    def pulses(kept):
        samples = Decoder().feed(b"".join(piece for at, piece in enumerate(pieces) if kept(at)))
        return [
            (sample.time_s + sample.pulse.offset_s, sample.pulse.lost_before)
            for sample in samples
            if getattr(sample, "pulse", None)
        ]

    whole = pulses(lambda at: True)
    assert len(whole) > 10
    assert np.allclose(pulses(lambda at: at < 100 or at % 8 < 4), whole)
    gapped = pulses(lambda at: not 200 < at < 300)
    assert len(gapped) < len(whole) == sum(1 + lost for _, lost in gapped)


@pytest.mark.slow
def test_monitor_gives_every_block_its_whole_time_and_ends_with_the_last(capfd):
    flags = ["--config", "trigger.toml", "--schedule", "45", "--block-s", "1", "--rest-s", "0", "--rounds", "1"]
    assert main(["monitor", "--emulate", "uno", *flags]) == 0
    rows = Counter(row["trigger_block"] for row in csv.DictReader(capfd.readouterr().out.splitlines()))
    assert rows["1"] > 50 and rows["2"] > 50


def test_monitor_sets_the_phase_and_prints_each_pulse(capfd):
    flags = ["--config", "trigger.toml", "--signal", "on-grid", "--trigger", "200", "--seconds", "2.5"]
    assert main(["monitor", "--emulate", "uno", *flags]) == 0
    rows = list(csv.DictReader(capfd.readouterr().out.splitlines()))
    assert {row["pulse_phase_deg"] for row in rows if row["pulse_s"]} == {"200.00"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--trigger", "soon"], "give degrees"),
        (["--trigger", "nan"], "outside -360 to 360"),
        (["--trigger", "0", "--schedule", "0"], "not both"),
        (["--rounds", "3"], "needs --schedule"),
        (["--schedule", "0,90", "--block-s", "0"], "--block-s = 0.0 is outside"),
        (["--trigger", "off", "--emulate", "uno"], "needs a trigger"),
    ],
)
def test_bad_flags_get_one_line(flags, message, capsys):
    assert main(["monitor", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("trigger", "message"),
    [
        ({"phase_deg": 0}, "trigger.pulse_ms is missing"),
        (TRIGGER | {"pulse_mss": 1}, "did you mean pulse_ms"),
        (TRIGGER | {"pulse_ms": 40}, "use pulse_ms = 33"),
        (TRIGGER | {"max_rate_hz": 100}, "trigger.max_rate_hz cannot be 100"),
        ([TRIGGER], "start it with a line"),
    ],
)
def test_bad_settings_name_their_fix(trigger, message):
    with pytest.raises(UserError, match=message):
        Settings(trigger=trigger)


@pytest.mark.parametrize("board", ["arduino", "micropython"])
def test_a_board_with_no_trigger_says_so(board, capsys):
    assert main(["build", "--board", board, "--config", "trigger.toml", "-o", "out"]) == 2
    assert "no trigger output" in capsys.readouterr().err
