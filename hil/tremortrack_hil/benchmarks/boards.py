"""Cycles, RAM and flash on the emulated boards, against band and tones, beside the forecasts and plain float."""

from dataclasses import dataclass, replace

import numpy as np

from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone, built_in
from tremortrack_codegen.kernel.forecast import forecast
from tremortrack_codegen.targets import Image, load_board, uno
from tremortrack_hil.benchmarks.measure import measure
from tremortrack_hil.benchmarks.published import build_published, state_bytes
from tremortrack_hil.benchmarks.targets import print_targets
from tremortrack_hil.emulators.motion import Motion

DURATION_S = 6
FORECAST_TOLERANCE = 0.1
# What the rest of the firmware, and the float routines' stack, leave the published equations.
PUBLISHED_ROOM_BYTES = uno.RAM_BYTES - 400

DEFAULT, BOTH_GYROS = Settings(), Settings(gyros="each")
PICO_FULL_LOAD = Settings(gyros="each", tones=6, rate_hz=200)
UNO_ROWS = (
    Settings(band_hz=(4, 5.3)),
    DEFAULT,
    Settings(resolution_hz=0.01),
    Settings(tones=3),
    Settings(tones=6),
    BOTH_GYROS,
)
PICO_ROWS = (DEFAULT, Settings(tones=6), PICO_FULL_LOAD)


@dataclass(frozen=True)
class Cost:
    step_cycles: int
    cpu_load: float
    ram_bytes: int
    untouched_bytes: int
    flash_bytes: int


def measure_cost(image: Image) -> Cost:
    """The worse of two signals on all three axes: tones all over the band, and two pairs that give way to noise."""
    pairs = Recipe([Tone(hz, ((0, 100), (DURATION_S - 2, 0))) for hz in (4.6, 5.2, 12, 12.7)], noise_dps=3)
    signals = (
        replace(each, duration_s=DURATION_S).simulate(image.settings.rate_hz) for each in (built_in("six-tones"), pairs)
    )
    motions = (Motion.from_samples(image.settings, np.outer(each.samples_dps, (0.6, -0.64, 0.48))) for each in signals)
    runs = [measure(image, motion) for motion in motions]
    return Cost(
        max(run.step_cycles_max or 0 for run in runs),
        max(run.cpu_load_max or 0 for run in runs),
        (image.static_ram_bytes or 0) + max(run.stack_bytes or 0 for run in runs),
        min(run.ram_untouched_bytes or 0 for run in runs),
        image.flash_bytes or 0,
    )


def forecast_errors(settings: Settings, board: str, cost: Cost) -> tuple[float, float]:
    """Of cycles and of RAM, as shares of what was measured."""
    expected = forecast(settings, board)
    return expected.step_cycles / cost.step_cycles - 1, expected.ram_bytes / cost.ram_bytes - 1


def _published_cell(settings: Settings) -> str:
    if settings.estimators * state_bytes(settings) > PUBLISHED_ROOM_BYTES:
        return f"does not fit: {settings.estimators * state_bytes(settings):,} B of state"
    cost = measure_cost(build_published(settings))
    return f"{cost.step_cycles:,} cycles, {cost.ram_bytes:,} B RAM, {cost.flash_bytes:,} B flash"


def _table(board: str, rows: tuple[Settings, ...]) -> dict[Settings, Cost]:
    """Prints as Markdown, a row at a time."""
    names = [
        "Band, Hz",
        "Resolution",
        "Tones",
        "Rate, Hz",
        "Worst step, cycles",
        "Forecast",
        "CPU",
        "RAM, B",
        "Forecast",
        "Flash, B",
    ]
    names += ["Published, in float"] * (board == "uno")
    print(f"\nEmulated {board}\n\n| {' | '.join(names)} |\n|{'---:|' * len(names)}")
    costs = {}
    for settings in rows:
        costs[settings] = cost = measure_cost(load_board(board).build(settings))
        cycles_error, ram_error = forecast_errors(settings, board, cost)
        cells = ["{:g} to {:g}".format(*settings.band_hz), f"{settings.resolution_hz:g}"]
        cells += [f"{'2 x ' * (settings.estimators > 1)}{settings.tones}", f"{settings.rate_hz:g}"]
        cells += [f"{cost.step_cycles:,}", f"{cycles_error:+.1%}", f"{cost.cpu_load:.1%}"]
        cells += [f"{cost.ram_bytes:,}", f"{ram_error:+.1%}", f"{cost.flash_bytes:,}"]
        cells += [_published_cell(settings)] if board == "uno" else []
        print(f"| {' | '.join(cells)} |", flush=True)
    return costs


def benchmark() -> bool:
    costs = {"uno": _table("uno", UNO_ROWS), "pico": _table("pico", PICO_ROWS)}
    default, both = costs["uno"][DEFAULT], costs["uno"][BOTH_GYROS]
    worst_error = max(
        abs(error)
        for board, table in costs.items()
        for settings, cost in table.items()
        for error in forecast_errors(settings, board, cost)
    )
    kernel_bytes = uno.kernel_flash_bytes(DEFAULT)
    print()
    return print_targets(
        {
            "Uno: the worst sample under 16,600 cycles": default.step_cycles < 16_600,
            f"Uno: the kernel alone under 19,000 bytes of flash ({kernel_bytes:,})": kernel_bytes < 19_000,
            "Uno: under 23 % CPU, with I2C and serial": default.cpu_load < 0.23,
            "Uno: at most 1,700 bytes of RAM": default.ram_bytes <= 1700,
            "Uno, both gyros: every deadline kept": both.cpu_load < 1,
            f"Uno, both gyros: 100 bytes never touched ({both.untouched_bytes})": both.untouched_bytes >= 100,
            "Pico: the worst sample in 9,000 cycles": costs["pico"][DEFAULT].step_cycles <= 9_000,
            "Pico, both gyros, 6 tones, 200 Hz: under 15 % CPU": costs["pico"][PICO_FULL_LOAD].cpu_load < 0.15,
            f"forecasts within 10 % ({worst_error:.1%})": worst_error <= FORECAST_TOLERANCE,
        }
    )
