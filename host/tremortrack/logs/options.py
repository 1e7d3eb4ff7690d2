"""What a user can say about a log that does not say it itself."""

from dataclasses import dataclass

from tremortrack.errors import UserError
from tremortrack.settings import RECORDING_RATES_HZ, require_within

UNITS = ("dps", "rad/s", "mdps", "counts")


@dataclass(frozen=True)
class LogOptions:
    """Each of `columns` is a name or a position counted from 1: one for a single axis, or three for x, y and z."""

    columns: tuple[str | int, ...] = ()
    rate_hz: float | None = None
    units: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            require_within("--rate", self.rate_hz, RECORDING_RATES_HZ)
        if self.units is not None and self.units not in UNITS:
            raise UserError(f"the unit {self.units!r:.40} is unknown; --units takes {', '.join(UNITS)}")
