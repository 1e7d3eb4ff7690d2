import json

import numpy as np
import pytest

from made_logs import log_text


def test_figure_and_summary(cli, tmp_path):
    (tmp_path / "a$b$.csv").write_text(log_text("time_s,gyro_dps", "{t:.2f},{x:.3f}", np.arange(1000) / 100))
    result = cli("report", "a$b$.csv", "--json", "summary.json")
    assert result.returncode == 0, result.stderr
    assert (tmp_path / "a$b$-report.png").read_bytes().startswith(b"\x89PNG")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["samples"], summary["duration_s"]) == (1000, 10)
    assert summary["tremor_share"] > 0.8
    assert summary["median_frequency_hz"] == pytest.approx(5, abs=0.02)
    assert summary["median_amplitude_dps"] == pytest.approx(80, rel=0.05)
    assert f"present {100 * summary['tremor_share']:.1f} %" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"), [(["-o", "figure.jpg"], ".png, .pdf, .svg"), (["--json", "log.csv"], "is an input")]
)
def test_a_bad_output_is_refused_before_any_work(refusal, arguments, message):
    assert message in refusal("report", "log.csv", *arguments)
