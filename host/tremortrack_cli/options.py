"""The flags that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from tremortrack.settings.file import load_settings

Command = Callable[..., Any]


def _parse_band(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        low_hz, high_hz = map(float, text.split(":"))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not LOW:HIGH in hertz, such as 3:20.") from None
    return low_hz, high_hz


def _choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


_ESTIMATOR_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "band_hz": ("--band", {"callback": _parse_band, "metavar": "LOW:HIGH", "help": "Band to search, in Hz [3:20]."}),
    "resolution_hz": (
        "--resolution",
        {"type": float, "metavar": "HZ", "help": "Tones twice this far apart are told apart [0.1]."},
    ),
    "tones": ("--tones", {"type": int, "metavar": "N", "help": "Tones to follow, 1 to 6 [2]."}),
    "gyro_range_dps": ("--range", {"type": int, "metavar": "DPS", "help": "Gyro full scale, 125 to 2000 [2000]."}),
    "axis": ("--axis", {"type": _choice("auto", "x", "y", "z"), "help": "Axis to follow [auto]."}),
    "floor_dps": ("--floor", {"type": float, "metavar": "DPS", "help": "Ignore tremor under this peak size [1.5]."}),
    "phase": ("--phase", {"is_flag": True, "default": None, "help": "Add each tone's phase to the CSV or stream."}),
    "lead_s": ("--lead", {"type": float, "metavar": "S", "help": "Give the phase this far ahead, 0 to 0.2 [0]."}),
    "threshold": ("--threshold", {"type": float, "metavar": "P", "help": "Flag tremor from this confidence [0.5]."}),
    "confidence": ("--confidence", {"is_flag": True, "default": None, "help": "Add the confidence, 0 to 1."}),
    "direction": ("--direction", {"is_flag": True, "default": None, "help": "Add each tone's direction."}),
}
_BOARD_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "rate_hz": ("--rate", {"type": float, "metavar": "HZ", "help": "Sample rate, 50 to 500 [100]."}),
    "gyros": ("--gyros", {"type": _choice("first", "difference", "each"), "help": "What to estimate from [first]."}),
    "stream": ("--stream", {"type": _choice("frames", "plotter"), "help": "What the board sends [frames]."}),
    "fifo_hz": ("--fifo", {"type": int, "metavar": "HZ", "help": "Gyro rate for the vibration filter; 0: off [best]."}),
    "clock_ppm": ("--clock-ppm", {"type": float, "metavar": "PPM", "help": "How fast the board's clock runs [0]."}),
}


def _settings_from(flags: dict[str, tuple[str, dict[str, Any]]]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_settings(config: Path | None, **arguments: Any) -> Any:
            overrides = {name: arguments.pop(name) for name in flags}
            return command(settings=load_settings(config, **overrides), **arguments)

        decorated: Command = with_settings
        for name, (flag, attributes) in reversed(flags.items()):
            decorated = click.option(flag, name, **attributes)(decorated)
        return click.option(
            "--config", type=click.Path(path_type=Path), metavar="FILE.toml", help="Settings file; flags override it."
        )(decorated)

    return decorate


# Each passes the command one `settings` argument. A command that reads a log has its own --rate: the log's.
estimator_settings = _settings_from(_ESTIMATOR_FLAGS)
board_settings = _settings_from(_ESTIMATOR_FLAGS | _BOARD_FLAGS)
