import json

import numpy as np
import pytest

from tremortrack.absorber.loop import Study
from tremortrack.signals import Recipe, Tone
from tremortrack_cli.main import main

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples_dps = Recipe([Tone(4.8, 100)], duration_s=8, noise_dps=1).simulate().samples_dps
    for name, scale in (("before $x$.csv", 1), ("after.csv", 0.5)):
        np.savetxt(name, scale * samples_dps, header="gyro_dps", comments="")


def test_simulate_reports_six_runs_and_says_it_is_a_model(tmp_path, capsys):
    flags = ["--duration", "12", "--absorber-kg", "0.12:0.08", "--lag-s", "0.2"]
    assert main(["absorber", "simulate", *flags, "--json", "runs.json", "--plot", "runs.svg"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "model, not a measurement" in printed
    assert "0.12 and 0.08 kg" in printed
    assert "model, not a measurement" in (tmp_path / "runs.svg").read_text()
    report = json.loads((tmp_path / "runs.json").read_text())
    suppression = {run["name"]: run["suppression_percent"] for run in report["runs"]}
    assert list(suppression) == ["none", "fixed", "bmwflc-2018", "bmwflc", "true", "preset"]
    assert suppression["true"] > suppression["bmwflc"] > suppression["bmwflc-2018"]
    assert suppression["bmwflc"] > suppression["preset"] > 0 and "preset at 4.7 and 5.5 Hz" in printed
    assert report["notes"] == []
    assert report["mechanics"]["lag_s"] == 0.2


def test_simulate_on_a_recording_says_its_frequencies_are_offline(capsys):
    assert main(["absorber", "simulate", "before $x$.csv", "--rate", "100", "--rival", "wflc", "--json", "-"]) == 0
    printed = capsys.readouterr()
    report = json.loads(printed.out)
    assert "only 2.0 s are scored" in printed.err
    assert report["notes"] == printed.err.splitlines()[-1:]
    assert report["frequencies"] == "offline zero-phase"
    assert report["fixed_hz"] == pytest.approx([4.8, 4.8], abs=0.15)
    assert all(run["suppression_percent"] > 40 for run in report["runs"][1:-1])


@pytest.mark.parametrize(("share_percent", "is_explained"), [(100.0, False), (104.0, True)])
def test_a_share_of_told_over_100_percent_is_explained(monkeypatch, capsys, share_percent, is_explained):
    monkeypatch.setattr(Study, "share_of_told_percent", lambda *_: share_percent)
    assert main(["absorber", "simulate", "--duration", "8", "--rate", "50", "--rival", "flc"]) == 0
    assert ("can pass 100 %" in " ".join(capsys.readouterr().out.split())) == is_explained


def test_measure(tmp_path, capsys):
    outputs = ["--json", "result.json", "--plot", "spectra.svg"]
    assert main(["absorber", "measure", "before $x$.csv", "after.csv", "--rate", "100", *outputs]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[-2:]]
    assert [row[-2:] for row in rows] == [["50.0", "75.0"]] * 2
    assert json.loads((tmp_path / "result.json").read_text())["peak"]["power_percent"] == pytest.approx(75)
    assert "before $x$.csv" in (tmp_path / "spectra.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "--arm-kg", "0"], "arm_kg = 0.0 is outside"),
        (["simulate", "--absorber-kg", "1:2:3"], "FIRST:SECOND"),
        (["simulate", "--duration", "0"], "--duration = 0.0 is outside"),
        (["simulate", "--duration", "1e9"], "is outside 8 to 1200"),
        (["simulate", "--tone", "30:100"], "stay within 3:20 Hz"),
        (["simulate", "--tone", "5:0"], "some size"),
        (["simulate", "--rival", "fft"], "choose from"),
        (["simulate", "--column", "2"], "none is given"),
        (["simulate", "after.csv", "--tone", "5:100"], "not a FILE"),
        (["measure", "after.csv", "absent.csv", "--rate", "100"], "absent.csv"),
        (["measure", "after.csv", "after.csv", "--json", "after.csv"], "is an input"),
    ],
)
def test_refusals(arguments, message, capsys):
    assert main(["absorber", *arguments]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]
