"""The flags of every command that reads a log."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from tremortrack.logs.options import UNITS, LogOptions
from tremortrack_cli.options import Command

_UNIT_SPELLINGS = {"deg/s": "dps", "°/s": "dps", "rad": "rad/s", "rads": "rad/s", "raw": "counts", "lsb": "counts"}

_column_flag = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="C",
    help="Gyro column, by name or position from 1; or three, as in 4,5,6 [found by name].",
)
_rate_flag = click.option(
    "--rate", "log_rate_hz", type=float, metavar="HZ", help="The log's sample rate, 10 to 2000 [from the file]."
)
_units_flag = click.option("--units", metavar="|".join(UNITS), help="Unit of the gyro columns [from the file].")


def config_path() -> Path | None:
    """The running command's --config, which is an input like any other."""
    path: Path | None = click.get_current_context().params.get("config")
    return path


def _log_options_from(*flags: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_options(
            columns: tuple[str, ...], units: str | None, log_rate_hz: float | None = None, **arguments: Any
        ) -> Any:
            unit = None if units is None else _UNIT_SPELLINGS.get(units.lower(), units.lower())
            return command(log_options=LogOptions(columns, log_rate_hz, unit), **arguments)

        decorated: Command = with_options
        for flag in reversed(flags):
            decorated = flag(decorated)
        return decorated

    return decorate


# Each passes the command one `log_options` argument. `log_columns` leaves --rate to the board's settings.
log_options = _log_options_from(_column_flag, _rate_flag, _units_flag)
log_columns = _log_options_from(_column_flag, _units_flag)
