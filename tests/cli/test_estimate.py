import io
import os
import pty
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from made_logs import VERSION_1_RECORDING, log_text
from tremortrack_cli.main import main

HEADER = "time_s,f1_hz,a1_dps,f2_hz,a2_dps,tremor_dps,voluntary_dps,present"
LOG = log_text("time_s,gyro_dps", "{t:.2f},{x:.3f}", np.arange(500) / 100)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def table_of(result):
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_a_row_per_sample_that_depends_on_no_later_one(cli, log, engine):
    result = cli("estimate", log, "--engine", engine)
    table = table_of(result)
    assert result.stdout.splitlines()[0] == HEADER
    assert result.stderr == "log.csv: gyro_dps in deg/s, at 100 Hz from time_s\n"
    np.testing.assert_allclose(table.time_s, np.arange(500) / 100)
    assert table.loc[0, ["f1_hz", "a1_dps"]].isna().all()
    assert table.loc[499, ["f1_hz", "a1_dps", "present"]].tolist() == pytest.approx([5, 80, 1], rel=0.05)

    start = cli("estimate", "-", "--engine", engine, input="".join(LOG.splitlines(keepends=True)[:234]))
    assert start.stdout.splitlines() == result.stdout.splitlines()[:234]


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_confidence_and_direction_are_added_on_request_and_move_no_figure(cli, log, engine):
    plain = table_of(cli("estimate", log, "--engine", engine))
    table = table_of(cli("estimate", log, "--engine", engine, "--direction", "--confidence"))
    assert list(table)[len(list(plain)) :] == ["confidence", "d1_x", "d1_y", "d1_z", "d2_x", "d2_y", "d2_z"]
    pd.testing.assert_frame_equal(table[list(plain)], plain)
    assert table.loc[499, ["confidence", "d1_x", "d1_y"]].tolist() == pytest.approx([1, 1, 0], abs=0.02)
    wary = table_of(cli("estimate", log, "--engine", engine, "--threshold", 0.95))
    assert 0 < wary.present.sum() < plain.present.sum()


@pytest.mark.parametrize("threshold", [0, 1, 50, "nan", "high"])
def test_a_threshold_that_is_no_confidence_is_refused(refusal, log, threshold):
    assert "threshold" in refusal("estimate", log, "--threshold", threshold)


def test_a_gap_restarts_the_estimator_and_clipping_is_flagged(cli, tmp_path):
    time_s = np.append(np.arange(300), 1000 + np.arange(300)) / 100
    (tmp_path / "gap.csv").write_text(log_text("time_s,gyro_dps", "{t:.2f},{cx}", time_s))
    result = cli("estimate", "gap.csv", "--flags", "--range", 500, "--tones", 1)
    table = table_of(result)
    assert list(table.columns[-3:]) == ["present", "clipped", "after_gap"]
    assert table.time_s[table.after_gap == 1].tolist() == [10]
    np.testing.assert_array_equal(table.iloc[:300, 1:-1], table.iloc[300:, 1:-1])
    assert "1 gap" in result.stderr
    assert f"clipping at the 500 deg/s range in {table.clipped.sum()} of the samples" in result.stderr


def test_a_recording_brings_its_settings_and_flags_override_them(cli):
    assert "f2_hz" not in table_of(cli("estimate", VERSION_1_RECORDING))
    assert "f2_hz" in table_of(cli("estimate", VERSION_1_RECORDING, "--tones", 2))


def test_another_method_with_the_rate_from_the_settings_file(cli, tmp_path):
    (tmp_path / "bare.csv").write_text(log_text(None, "{y:.2f},{x:.2f}", np.arange(800) / 200))
    (tmp_path / "s.toml").write_text("rate_hz = 200\n")
    table = table_of(cli("estimate", "bare.csv", "--column", 2, "--config", "s.toml", "--method", "SFFT"))
    assert table.f1_hz.iloc[-1] == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: cannot read it"),
        (["log.csv", "-o", "./log.csv"], "is an input"),
        (["log.csv", "-o", "nowhere/out.csv"], "no folder"),
        (["log.csv", "--rate", "5"], "10 to 2000"),
        (["log.csv", "--units", "rpm"], "--units takes"),
        (["log.csv", "--method", "magic"], "magic"),
        (["log.csv", "--method", "wflc", "--engine", "fixed"], "--engine fixed runs only"),
    ],
)
def test_bad_input_is_refused_in_one_line(capsys, monkeypatch, log, arguments, message):
    monkeypatch.chdir(log.parent)
    assert main(["estimate", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert log.read_text() == LOG


def test_a_failure_in_mid_file_keeps_the_old_output(cli, tmp_path):
    (tmp_path / "long.csv").write_text("gyro_dps\n" + ("1.5" + " " * 1000 + "\n") * 3500 + "9" * 70_000)
    (tmp_path / "out.csv").write_text("precious")
    result = cli("estimate", "long.csv", "--rate", 100, "-o", "out.csv")
    assert (result.returncode, "a line of over" in result.stderr.splitlines()[1]) == (2, True)
    assert (tmp_path / "out.csv").read_text() == "precious"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["long.csv", "out.csv"]


def test_no_slow_library_is_imported(cli, log):
    imported = cli("estimate", log, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "numpy" in imported
    assert not [name for name in ("scipy", "pandas", "matplotlib", "rich") if f" {name}\n" in imported]


def test_the_progress_bar_shows_on_a_terminal(log, tmp_path):
    program = "from tremortrack_cli import console, main; console.PROGRESS_DELAY_S = 0; main.main()"
    terminal, far_end = pty.openpty()
    command = [sys.executable, "-c", program, "estimate", log, "-o", tmp_path / "out.csv"]
    subprocess.run(command, stderr=far_end, env=os.environ | {"TERM": "xterm"}, check=True)
    shown = b""
    while b"100%" not in shown:
        shown += os.read(terminal, 4096)
    os.close(terminal)
    os.close(far_end)
    assert shown.count(b"log.csv") > 1  # once in the note, then as the bar's label


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_phases_follow_the_other_columns_and_peak_with_the_tremor(log, engine, tmp_path):
    def lines(*flags):
        assert main(["estimate", str(log), "--engine", engine, "--flags", "-o", str(tmp_path / "out.csv"), *flags]) == 0
        return (tmp_path / "out.csv").read_text().splitlines()

    with_phase = lines("--phase")
    assert with_phase[0] == f"{HEADER},clipped,after_gap,p1_deg,p2_deg"
    assert with_phase[1].endswith(",,")
    table = pd.read_csv(tmp_path / "out.csv")[300:]
    assert table.p1_deg.between(0, 360, inclusive="left").all()
    assert np.corrcoef(np.cos(np.radians(table.p1_deg)), table.tremor_dps)[0, 1] > 0.98
    assert [line.rsplit(",", 2)[0] for line in with_phase] == lines()


def test_a_published_method_has_no_phase(log, capsys):
    assert main(["estimate", str(log), "--method", "wflc", "--phase"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n"), "wflc gives no phase" in printed.err) == ("", 1, True)
