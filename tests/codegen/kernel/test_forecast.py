import pytest

from tremortrack.errors import UserError
from tremortrack.settings import Settings
from tremortrack_codegen.kernel.fit import USABLE_PERIOD_SHARE, for_firmware, require_fit
from tremortrack_codegen.kernel.forecast import forecast, kernel_forecast
from tremortrack_codegen.targets import load_board, uno
from tremortrack_codegen.targets.generate import vibration_note
from tremortrack_hil.benchmarks.boards import forecast_errors, measure_cost


@pytest.mark.parametrize(
    "settings",
    [
        Settings(band_hz=(4, 6), tones=1, axis="x"),
        Settings(tones=4, rate_hz=200),
        Settings(resolution_hz=0.05, tones=6),
    ],
    ids=["small", "fast", "large"],
)
def test_uno_forecasts_are_within_ten_percent(settings):
    cost = measure_cost(load_board("uno").build(settings))
    assert forecast_errors(settings, "uno", cost) == pytest.approx((0, 0), abs=0.1)


def test_the_unos_defaults_keep_their_budget():
    cost = measure_cost(uno.build(Settings()))
    assert cost.step_cycles < 16_000
    assert cost.cpu_load < 0.235
    assert uno.kernel_flash_bytes(Settings()) < 19_000


@pytest.mark.parametrize("settings", [Settings(), Settings(axis="x", band_hz=(4, 6), tones=5)], ids=["default", "odd"])
def test_the_kernels_own_forecast_is_within_three_percent(settings):
    expected = kernel_forecast(settings, "uno")
    assert expected.flash_bytes == pytest.approx(uno.kernel_flash_bytes(settings), rel=0.03)
    assert expected.ram_bytes < 0.85 * forecast(settings, "uno").ram_bytes


def test_the_uno_gives_up_its_filter_only_at_its_highest_rates_and_says_so():
    unfiltered = [Settings(rate_hz=rate_hz) for rate_hz in range(50, 500, 10)]
    fitting = [settings for settings in unfiltered if forecast(settings, "uno").period_share <= USABLE_PERIOD_SHARE]
    filtered = [bool(for_firmware(settings, "uno").fifo_hz) for settings in fitting]
    assert filtered == sorted(filtered, reverse=True) and filtered[20]
    assert "no time or RAM left for its filter" in vibration_note(fitting[-1], "uno")


def test_six_tones_for_each_gyro_fit_an_uno_as_they_did_in_a_release():
    cost = measure_cost(uno.build(Settings(gyros="each", tones=6)))
    assert cost.untouched_bytes >= 32 and cost.cpu_load < 0.6


def test_settings_far_past_the_uno_get_one_combined_fix():
    with pytest.raises(UserError, match=r"use --band 3:\d+ --rate \d+$") as refusal:
        require_fit(Settings(gyros="each", tones=6, rate_hz=400, band_hz=(3, 60), fifo_hz=0), "uno")
    band, rate_hz = str(refusal.value).split()[-3::2]
    fitting = Settings(gyros="each", band_hz=(3, int(band[2:])), tones=6, rate_hz=int(rate_hz), fifo_hz=0)
    cost = measure_cost(load_board("uno").build(fitting))
    assert cost.cpu_load < 1 and cost.untouched_bytes > 0
