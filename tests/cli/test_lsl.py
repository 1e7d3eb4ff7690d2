import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from tremortrack.recordings.annotations import read_annotations
from tremortrack_cli.main import main

ISOLATED = ["unshare", "--map-root-user", "--net"]


def test_a_real_inlet_hears_what_is_recorded_and_the_marker_at_its_sample(tmp_path):
    if not os.environ.get("CI") and (sys.platform != "linux" or subprocess.run([*ISOLATED, "true"]).returncode):
        pytest.skip("LSL multicasts, and this system allows no network namespace to keep that in")
    inlet = Path(__file__).parents[1] / "support" / "lsl_inlet.py"
    result = subprocess.run([*ISOLATED, sys.executable, inlet], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    heard, recorded = json.loads(result.stdout), pd.read_csv(tmp_path / "run.csv")
    (marked_row,) = recorded.index[recorded.marker == 7]
    assert heard["markers"]["values"] == [["7"]]
    (marked_s,) = heard["markers"]["times_s"]
    assert heard["pressed_s"] - 1.2 < marked_s < heard["marker_heard_s"]  # an emulator may fall a second behind
    for kind, width in (("gyros", 6), ("estimates", 12)):
        about, times_s = ElementTree.fromstring(heard[kind]["xml"]), heard[kind]["times_s"]
        names = [label.text for label in about.iterfind("desc/channels/channel/label")]
        assert (len(names), about.findtext("desc/acquisition/label")) == (width, "P07 <rest> & é")
        assert np.all(np.diff(times_s) > 0)
        first_row = marked_row - times_s.index(marked_s)
        expected = recorded[names][first_row : first_row + len(times_s)]
        np.testing.assert_allclose(heard[kind]["values"], expected, atol=1e-3)
    assert heard["pulses"]["values"] == [[90, 0, 0]] * 2
    gyro_times_s = heard["gyros"]["times_s"]
    rows = marked_row - gyro_times_s.index(marked_s) + np.arange(len(gyro_times_s))
    for recording_s in np.interp(heard["pulses"]["times_s"], gyro_times_s, recorded.time_s[rows]):
        assert abs(recorded.pulse_s - recording_s).min() < 0.011
    assert read_annotations(tmp_path / "run.csv").label == "P07 <rest> & é"


def test_without_pylsl_the_fix_is_named_before_a_board_is_sought(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    assert main(["monitor", "--lsl", "--port", "absent"]) == 2
    assert "tremortrack[lsl]" in capsys.readouterr().err
