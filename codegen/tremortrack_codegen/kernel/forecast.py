"""The RAM, flash and cycles that settings will take, known before compiling. `make bench` checks the forecasts."""

from dataclasses import dataclass, replace

from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack.wire.kernel_output import readouts_dtype
from tremortrack_codegen.kernel.schedule import AVR_COSTS, CORTEX_M0_COSTS, Costs, keeps_table_positions
from tremortrack_codegen.kernel.tables import kernel_tables

_BYTES_PER_BANK_BIN = 4
_STATE_BYTES, _STATE_BYTES_FOR_THREE_AXES = 190, 104
_BYTES_PER_SLOT, _SLOT_BYTES_FOR_THREE_AXES, _TABLE_POSITION_BYTES = 31, 16, 2
_STATE_BYTES_PER_TONE = 5
_STACK_BYTES_FOR_THREE_AXES = 27
# The firmware holds each estimate again in its transmit buffer.
_APP_BYTES_PER_ESTIMATOR = 11
_APP_BYTES_PER_TONE = 4
_CODE_BYTES_PER_READOUT = 250
_BYTES_PER_ABSORBER, _BYTES_FOR_ABSORBERS = 13, 15
_BYTES_FOR_PLOTTER, _PLOTTER_BYTES_PER_ESTIMATOR = 30, 10
_BYTES_FOR_FILTER = 52
_BYTES_FOR_TRIGGER, _CODE_BYTES_FOR_TRIGGER = 66, 2100


@dataclass(frozen=True)
class Target:
    """What a board has, and what the firmware takes of it whatever the settings. Fitted to emulator runs."""

    title: str
    clock_hz: int
    ram_bytes: int
    costs: Costs
    reading_s: float  # of each period, for the gyros and the link
    base_ram_bytes: int
    stack_bytes: int
    code_bytes: int
    three_axes_code_bytes: int
    plotter_code_bytes: int
    absorber_code_bytes: int
    runs_from_ram: bool = False
    filter_s: float = 0  # what the filter against vibration adds to `reading_s`
    fifo_reading_s: float = 0  # and for each reading that it takes from both gyros
    filter_code_bytes: int = 0
    kernel_code_bytes: int = 0  # the kernel's parts of `code_bytes` and `stack_bytes`
    kernel_stack_bytes: int = 0


_UNO = Target(
    "an Uno",
    clock_hz=16_000_000,
    ram_bytes=2048,
    costs=AVR_COSTS,
    reading_s=1.4e-3,
    filter_s=0.45e-3,
    fifo_reading_s=0.45e-3,
    base_ram_bytes=224,
    stack_bytes=155,
    kernel_stack_bytes=115,
    code_bytes=21_150,
    kernel_code_bytes=15_300,
    three_axes_code_bytes=1200,
    filter_code_bytes=1630,
    plotter_code_bytes=700,
    absorber_code_bytes=2200,
)
_PICO = Target(
    "a Pico",
    clock_hz=125_000_000,
    ram_bytes=264 * 1024,
    costs=CORTEX_M0_COSTS,
    reading_s=0.8e-3,
    filter_s=0.25e-3,
    fifo_reading_s=0.35e-3,
    base_ram_bytes=0,
    stack_bytes=340,
    kernel_stack_bytes=280,
    code_bytes=20_600,
    kernel_code_bytes=13_500,
    three_axes_code_bytes=790,
    filter_code_bytes=1480,
    plotter_code_bytes=700,
    absorber_code_bytes=1200,
    runs_from_ram=True,
)
_MICROPYTHON = replace(_PICO, title="MicroPython on a Pico", ram_bytes=100_000, reading_s=2.5e-3, code_bytes=37_500)
_ARDUINO = replace(_UNO, title="the Arduino core on an Uno", reading_s=2.5e-3, base_ram_bytes=600, code_bytes=21_900)
TARGETS = {"uno": _UNO, "pico": _PICO, "micropython": _MICROPYTHON, "arduino": _ARDUINO}


@dataclass(frozen=True)
class Forecast:
    """For the whole firmware, or for one estimator's kernel alone. `step_cycles` is one estimator's worst sample."""

    target: Target
    step_cycles: int
    period_share: float
    ram_bytes: int
    flash_bytes: int
    is_kernel_alone: bool = False

    def summary(self) -> str:
        what, reading = ("kernel alone", "") if self.is_kernel_alone else ("firmware", ", with reading the gyros")
        return (
            f"for the {what} on {self.target.title}, expect {self.ram_bytes:,} bytes of RAM with the stack, "
            f"{round(self.flash_bytes, -2):,} bytes of flash, and {round(self.step_cycles, -2):,} cycles "
            f"for the worst sample ({self.period_share:.0%} of a period{reading})"
        )


def kernel_forecast(settings: Settings, board: str) -> Forecast:
    """What one estimator adds to a program of the user's own."""
    target = TARGETS[board]
    step_cycles = target.costs.worst_sample(settings)
    return Forecast(
        target,
        step_cycles,
        period_share=settings.rate_hz * step_cycles / target.clock_hz,
        ram_bytes=_state_bytes(settings) + target.kernel_stack_bytes + _stack_bytes_for_axes(settings),
        flash_bytes=target.kernel_code_bytes + _flash_bytes_for_settings(settings, target),
        is_kernel_alone=True,
    )


def forecast(settings: Settings, board: str) -> Forecast:
    """For the whole firmware."""
    target, plotter, filtered = TARGETS[board], settings.stream == "plotter", bool(settings.fifo_hz)
    step_cycles = target.costs.worst_sample(settings)
    phases = settings.phase * settings.tones + 3 * bool(settings.trigger)  # planning a pulse costs about three
    phase_cycles = phases * target.costs.phase * target.costs.scale
    work_s = (
        target.reading_s
        + filtered * target.filter_s
        + settings.estimators * (step_cycles + phase_cycles) / target.clock_hz
    )
    period_share = settings.rate_hz * work_s + (settings.fifo_hz or 0) * target.fifo_reading_s
    flash_bytes = (
        target.code_bytes
        + _flash_bytes_for_settings(settings, target)
        + filtered * target.filter_code_bytes
        + len(settings.readouts) * _CODE_BYTES_PER_READOUT
        + bool(settings.trigger) * _CODE_BYTES_FOR_TRIGGER
        + plotter * target.plotter_code_bytes
        + bool(settings.absorbers) * target.absorber_code_bytes
    )
    estimator_bytes = (
        _state_bytes(settings)
        + _APP_BYTES_PER_ESTIMATOR
        + settings.tones * _APP_BYTES_PER_TONE
        + plotter * _PLOTTER_BYTES_PER_ESTIMATOR
        + (1 + plotter) * readouts_dtype(settings.tones, settings.readouts).itemsize
    )
    ram_bytes = (
        target.base_ram_bytes
        + settings.estimators * estimator_bytes
        + len(settings.absorbers) * _BYTES_PER_ABSORBER
        + bool(settings.absorbers) * _BYTES_FOR_ABSORBERS
        + filtered * _BYTES_FOR_FILTER
        + bool(settings.trigger) * _BYTES_FOR_TRIGGER
        + plotter * _BYTES_FOR_PLOTTER
        + target.stack_bytes
        + _stack_bytes_for_axes(settings)
        + target.runs_from_ram * flash_bytes
    )
    return Forecast(target, step_cycles, period_share, ram_bytes, flash_bytes)


def _state_bytes(settings: Settings) -> int:
    tuning, three_axes = Tuning(settings), settings.axis == "auto"
    return (
        _STATE_BYTES
        + three_axes * _STATE_BYTES_FOR_THREE_AXES
        + tuning.bank_bins * _BYTES_PER_BANK_BIN
        + 2 * tuning.block_samples
        + tuning.slots * (_BYTES_PER_SLOT + three_axes * _SLOT_BYTES_FOR_THREE_AXES)
        + tuning.slots * keeps_table_positions(settings) * _TABLE_POSITION_BYTES
        + settings.tones * _STATE_BYTES_PER_TONE
    )


def _stack_bytes_for_axes(settings: Settings) -> int:
    return (settings.axis == "auto") * _STACK_BYTES_FOR_THREE_AXES


def _flash_bytes_for_settings(settings: Settings, target: Target) -> int:
    tables_bytes = sum(table.size_bytes for table in kernel_tables(settings))
    return (settings.axis == "auto") * target.three_axes_code_bytes + tables_bytes
