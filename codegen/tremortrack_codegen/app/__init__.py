"""The portable part of every board's firmware, set up for one set of settings."""

import math
from importlib.metadata import version

from tremortrack.errors import UserError
from tremortrack.settings import BOARD_RATES_HZ, READOUTS, Settings, require_within
from tremortrack.wire import schema
from tremortrack.wire.framing import DELIMITER, OVERHEAD_BYTES
from tremortrack.wire.kernel_output import output_dtype, readouts_dtype
from tremortrack.wire.messages import Description
from tremortrack_codegen.app.gyro_filter import filter_constants
from tremortrack_codegen.app.protocol import protocol_header
from tremortrack_codegen.app.setpoints import setpoint_sources
from tremortrack_codegen.app.trigger import trigger_constants
from tremortrack_codegen.c_text import defines, guarded_header
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.kernel.fit import for_firmware, require_fit
from tremortrack_codegen.kernel.version import kernel_version
from tremortrack_codegen.sources import read_folder

SLICE_BINS = 4
DESCRIPTION_PIECE_BYTES = 10
# The rest is slack, because a period's frames do not always leave at the same moment within it.
USABLE_LINE_SHARE = 0.85
_BITS_PER_BYTE = 10
_RANGE_BITS = {125: 0x2, 250: 0x0, 500: 0x4, 1000: 0x8, 2000: 0xC}


def app_sources(settings: Settings, board: str) -> dict[str, str]:
    """The kernel, the application and their generated headers, by file name. Refuses settings that do not fit."""
    require_board_can_run(settings, board)
    return unchecked_app_sources(settings, board)


def unchecked_app_sources(settings: Settings, board: str) -> dict[str, str]:
    settings = for_firmware(settings, board)
    generated = {"protocol.h": protocol_header(), "app_config.h": _config_header(settings, board)}
    return kernel_sources(settings) | read_folder("app") | setpoint_sources(settings) | generated


def require_board_can_run(settings: Settings, board: str) -> None:
    require_within("rate_hz", settings.rate_hz, BOARD_RATES_HZ)
    _require_line_capacity(settings)
    require_fit(settings, board)


def description_of(settings: Settings, board: str) -> Description:
    """What firmware built here says of itself."""
    return Description(board, version("tremortrack"), settings, kernel_version())


def board_period(settings: Settings) -> tuple[int, int]:
    """The sample period by the board's own clock: whole microseconds, and 65536ths of one."""
    return divmod(round(65536 * (1e6 + settings.clock_ppm) / settings.rate_hz), 65536)


def report_bytes(settings: Settings) -> int:
    """The length of a sample message."""
    channels = settings.estimators * (schema.CHANNEL.size + output_dtype(settings.tones).itemsize)
    setpoints = len(settings.absorbers) * schema.SETPOINT.size
    readouts = settings.estimators * readouts_dtype(settings.tones, settings.readouts).itemsize
    trigger = bool(settings.trigger) * (schema.ORDER.size + schema.PULSE.size)
    return schema.HEADER.size + schema.SAMPLE.size + 2 * schema.GYRO.size + channels + setpoints + readouts + trigger


def send_bytes(settings: Settings) -> int:
    """The most that a board sends in one period: a sample, and a piece of its description."""
    description_bytes = schema.HEADER.size + schema.DESCRIPTION.size + DESCRIPTION_PIECE_BYTES
    return len(DELIMITER) + report_bytes(settings) + description_bytes + 2 * OVERHEAD_BYTES


def _require_line_capacity(settings: Settings) -> None:
    highest_rate_hz = USABLE_LINE_SHARE * schema.BAUD / _BITS_PER_BYTE / send_bytes(settings)
    if settings.rate_hz > highest_rate_hz:
        raise UserError(
            f"{send_bytes(settings)} bytes a sample at {settings.rate_hz:g} Hz is too much for the serial line; "
            f"use --rate {math.floor(highest_rate_hz)}, or fewer --tones"
        )


def _config_header(settings: Settings, board: str) -> str:
    period_us, period_fraction = board_period(settings)
    true_period_us, true_period_fraction = board_period(settings.replace(clock_ppm=0))
    source = schema.Source.DIFFERENCE if settings.gyros == "difference" else schema.Source.FIRST
    constants: dict[str, object] = {
        "PERIOD_US": f"UINT32_C({period_us}) /* by the board's own clock */",
        "PERIOD_FRACTION": f"{period_fraction}u /* of a microsecond, in 1/65536 */",
        "TRUE_PERIOD_US": f"UINT32_C({true_period_us})",
        "TRUE_PERIOD_FRACTION": f"{true_period_fraction}u",
        "PERIODS_IN_MS(ms)": "((UINT32_C(1000) * (ms) + APP_PERIOD_US - 1) / APP_PERIOD_US)",
        "FROZEN_PERIODS": int(schema.FROZEN_AFTER_S * settings.rate_hz),
        "HOST_TIMEOUT_PERIODS": round(schema.HOST_TIMEOUT_S * settings.rate_hz),
        "GYRO_RANGE_BITS": hex(_RANGE_BITS[settings.gyro_range_dps]),
        "GYRO_RANGE_HALVINGS": round(math.log2(max(_RANGE_BITS) / settings.gyro_range_dps)),
        **filter_constants(settings),
        **trigger_constants(settings),
        "ESTIMATORS": settings.estimators,
        "FIRST_SOURCE": f"PROTOCOL_SOURCE_{source.name}",
        "PLOTTER": int(settings.stream == "plotter"),
        **{name.upper(): int(name in settings.readouts) for name in READOUTS},
        "SLICE_BINS": SLICE_BINS,
        "DESCRIPTION_PIECE_BYTES": DESCRIPTION_PIECE_BYTES,
        "REPORT_BYTES": report_bytes(settings),
        "SEND_BYTES": send_bytes(settings),
        "DESCRIPTION": _c_string(description_of(settings, board).to_json()),
    }
    return guarded_header("APP_CONFIG_H", "#include <stdint.h>", defines("APP", constants))


def _c_string(ascii_text: str) -> str:
    # An escaped question mark cannot start a trigraph.
    return '"' + ascii_text.translate({ord(special): f"\\{special}" for special in '\\"?'}) + '"'
