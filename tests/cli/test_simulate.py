import numpy as np
import pandas as pd
import pytest

from tremortrack.logs import open_log
from tremortrack.signals import built_in
from tremortrack_cli.main import main


def simulate(folder, *arguments):
    assert main(["simulate", *map(str, arguments), "-o", str(folder / "signal.csv")]) == 0
    return pd.read_csv(folder / "signal.csv")


@pytest.mark.parametrize(
    ("number", "second", "strongest_hz", "strongest_dps"),
    [(1, 5, 5.2, 153), (2, 5, 5.25, 153), (3, 5, 5.25, 153), (4, 7, 4.65, 500), (5, 15, 5.55, 400), (6, 5, 10.25, 310)],
)
def test_the_thesis_signals_by_number(tmp_path, number, second, strongest_hz, strongest_dps):
    table = simulate(tmp_path, number, "--truth")
    assert table.loc[100 * second, ["true_f1_hz", "true_a1_dps"]].tolist() == [strongest_hz, strongest_dps]
    assert table.true_voluntary_dps.max() == pytest.approx(500 if number == 3 else 0, abs=0.1)
    assert (table.gyro_dps - table.true_tremor_dps - table.true_voluntary_dps).std() == pytest.approx(10, rel=0.1)


def test_a_custom_signal_reads_back_without_flags(tmp_path):
    simulate(
        tmp_path, "--tone", "6:50", "--voluntary", "100:0.5", "--noise", 0, "--rate", 104, "--duration", 2, "--truth"
    )
    whole = open_log(tmp_path / "signal.csv").read()
    turns = 2 * np.pi * np.arange(208) / 104
    assert whole.rate_hz == 104
    np.testing.assert_allclose(whole.samples_dps[:, 0], 50 * np.sin(6 * turns) + 100 * np.sin(turns / 2), atol=1e-4)


def test_a_signal_is_the_same_in_pieces_and_differs_by_seed():
    recipe = built_in("frequency-steps")
    pieces = [piece.samples_dps for piece in recipe.pieces(100, seed=3, rows=777)]
    np.testing.assert_allclose(np.concatenate(pieces), recipe.simulate(seed=3).samples_dps, atol=1e-9)
    assert np.abs(pieces[0] - recipe.simulate(seed=4).samples_dps[:777]).mean() > 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("7", "no built-in signal"),
        ("--tone 5", "HZ:DPS"),
        ("--tone 60:10", "between 0 and 50 Hz"),
        ("--tone 5:10:-1", "reaches -5 Hz"),
        ("--tone 5:nan", "amplitude"),
        ("2 --tone 5:10", "one of the two"),
        ("--duration 1e12", "--duration"),
        ("--rate 0", "--rate"),
    ],
)
def test_a_bad_recipe_is_refused(capsys, arguments, message):
    assert main(["simulate", *arguments.split()]) == 2
    output = capsys.readouterr()
    assert (output.out, message in output.err) == ("", True)
