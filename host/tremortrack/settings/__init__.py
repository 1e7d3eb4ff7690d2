"""What to estimate, in physical units. Every engine, board and tool starts from one `Settings`."""

import math
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from tremortrack.errors import UserError
from tremortrack.settings.absorbers import MAX_ABSORBERS, Absorber, Number
from tremortrack.settings.trigger import Trigger

BOARD_RATES_HZ = (50.0, 500.0)
RECORDING_RATES_HZ = (10.0, 2000.0)
# The top of the band is sent in millihertz, in 16 bits.
BAND_LIMITS_HZ = (1.0, 60.0)
MIN_BAND_WIDTH_HZ = 1.0
# Nearer to Nyquist, a tone cannot be told from its own alias.
USABLE_RATE_SHARE = 0.45
# Coarser bins than this would let a tone fall between them.
RESOLUTION_LIMITS_HZ = (0.01, 0.5)
MAX_BINS = 2048
MAX_TONES = 6
FLOOR_LIMITS_DPS = (0.0, 100.0)
LEAD_LIMITS_S = (0.0, 0.2)
THRESHOLD_LIMITS = (0.01, 0.99)
# Outputs that a CSV or a stream holds only if the setting of that name is true. They come in this order.
READOUTS = ("phase", "confidence", "direction")
# Four times the tolerance of a ceramic resonator.
CLOCK_LIMITS_PPM = (-20_000.0, 20_000.0)
FIFO_RATES_HZ = (104, 208, 416)
# The LSM6DS3's sensitivities, which are not range / 32768.
DPS_PER_COUNT = {125: 0.004375, 250: 0.00875, 500: 0.0175, 1000: 0.035, 2000: 0.07}


class Settings(BaseModel):
    """Validated and immutable. A bad value raises `UserError`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    band_hz: tuple[Number, Number] = (3.0, 20.0)
    resolution_hz: Number = 0.1
    tones: Annotated[int, Field(strict=True)] = 2
    rate_hz: Number = 100.0
    gyro_range_dps: int = 2000
    axis: Literal["auto", "x", "y", "z"] = "auto"
    gyros: Literal["first", "difference", "each"] = "first"
    stream: Literal["frames", "plotter"] = "frames"
    absorbers: tuple[Absorber, ...] = ()
    floor_dps: Number = 1.5
    lead_s: Number = 0.0
    phase: Annotated[bool, Field(strict=True)] = False
    clock_ppm: Number = 0.0  # how fast the board's oscillator runs
    # The rate at which the gyro feeds the firmware's vibration filter, or 0 for no filter. Building firmware turns
    # None into the best rate; anywhere else None means that the samples did not come through the filter.
    fifo_hz: Annotated[int, Field(strict=True)] | None = None
    threshold: Number = 0.5  # the confidence at which tremor is flagged
    confidence: Annotated[bool, Field(strict=True)] = False
    direction: Annotated[bool, Field(strict=True)] = False
    trigger: Trigger | None = None

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise UserError(_describe(error)) from None

    @property
    def bins(self) -> int:
        """The points at which the spectrum is drawn. The bank's own bins are fewer: see `Tuning.bank_bins`."""
        low_hz, high_hz = self.band_hz
        return math.floor((high_hz - low_hz) / self.resolution_hz + 1e-6) + 1

    @property
    def summary(self) -> str:
        band = f"{self.band_hz[0]:g}-{self.band_hz[1]:g} Hz at {self.resolution_hz:g} Hz resolution"
        return f"{band}, {self.tones} tones, sampled at {self.rate_hz:g} Hz"

    @property
    def bin_frequencies_hz(self) -> list[float]:
        return [self.band_hz[0] + index * self.resolution_hz for index in range(self.bins)]

    @property
    def dps_per_count(self) -> float:
        return DPS_PER_COUNT[self.gyro_range_dps]

    @property
    def first_axis(self) -> int:
        """The index of the chosen axis, or of x for "auto"."""
        return max("xyz".find(self.axis), 0)

    @property
    def estimators(self) -> int:
        """How many estimators a board runs."""
        return 2 if self.gyros == "each" else 1

    @property
    def readouts(self) -> tuple[str, ...]:
        """Those of `READOUTS` that are asked for."""
        return tuple(name for name in READOUTS if getattr(self, name))

    def replace(self, **changes: Any) -> "Settings":
        return Settings(**self.model_dump(exclude_unset=True) | changes)

    def at_rate(self, rate_hz: float) -> "Settings":
        """These settings for a recording. The default band narrows to fit its rate; a chosen band never does."""
        low_hz, high_hz = self.band_hz
        if "band_hz" in self.model_fields_set or not rate_hz > 0 or high_hz <= USABLE_RATE_SHARE * rate_hz:
            return self.replace(rate_hz=float(rate_hz))
        return self.replace(rate_hz=float(rate_hz), band_hz=(low_hz, _highest_tone_hz(rate_hz)))

    @field_validator("axis", "gyros", "stream", mode="before")
    @classmethod
    def _ignore_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value

    @field_validator("gyro_range_dps")
    @classmethod
    def _check_range(cls, range_dps: int) -> int:
        if range_dps == 245:  # the LSM6DS3's own name for the 250 deg/s range
            return 250
        if range_dps not in DPS_PER_COUNT:
            raise UserError(
                f"the gyro has no {range_dps!s:.20} deg/s range; use one of {', '.join(map(str, DPS_PER_COUNT))}"
            )
        return range_dps

    @field_validator("fifo_hz")
    @classmethod
    def _check_fifo(cls, fifo_hz: int | None) -> int | None:
        if fifo_hz and fifo_hz not in FIFO_RATES_HZ:
            rates = ", ".join(map(str, FIFO_RATES_HZ))
            raise UserError(f"the gyro's FIFO cannot run at {fifo_hz!s:.20} Hz; use {rates}, or 0 for no filter")
        return fifo_hz

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        require_within("rate_hz", self.rate_hz, RECORDING_RATES_HZ)
        require_within("tones", self.tones, (1, MAX_TONES))
        require_within("resolution_hz", self.resolution_hz, RESOLUTION_LIMITS_HZ)
        require_within("floor_dps", self.floor_dps, FLOOR_LIMITS_DPS)
        require_within("lead_s", self.lead_s, LEAD_LIMITS_S)
        require_within("threshold", self.threshold, THRESHOLD_LIMITS)
        require_within("clock_ppm", self.clock_ppm, CLOCK_LIMITS_PPM)
        self._check_band()
        if len(self.absorbers) > MAX_ABSORBERS:
            raise UserError(
                f"{len(self.absorbers)} absorbers are set, and a board has {MAX_ABSORBERS} outputs; remove the rest"
            )
        if self.bins > MAX_BINS:
            coarser_hz = math.ceil(1000 * (self.band_hz[1] - self.band_hz[0]) / (MAX_BINS - 1)) / 1000
            raise UserError(f"{self.bins} bins is past the limit of {MAX_BINS}; use --resolution {coarser_hz:g}")
        return self

    def _check_band(self) -> None:
        low_hz, high_hz = self.band_hz
        band = f"the band {low_hz:g}:{high_hz:g} Hz"
        if high_hz - low_hz < MIN_BAND_WIDTH_HZ - 1e-9:
            raise UserError(f"{band} must rise by at least {MIN_BAND_WIDTH_HZ:g} Hz; write LOW:HIGH, as in --band 3:20")
        top_hz = min(_highest_tone_hz(self.rate_hz), BAND_LIMITS_HZ[1])
        nearest_low_hz = min(max(low_hz, BAND_LIMITS_HZ[0]), top_hz - MIN_BAND_WIDTH_HZ)
        nearest_high_hz = max(min(high_hz, top_hz), nearest_low_hz + MIN_BAND_WIDTH_HZ)
        fix = f"use --band {nearest_low_hz:g}:{nearest_high_hz:g}"
        if high_hz > USABLE_RATE_SHARE * self.rate_hz + 1e-9:
            raise UserError(
                f"{band} passes {2 * USABLE_RATE_SHARE:.0%} of the Nyquist frequency "
                f"({self.rate_hz / 2:g} Hz at a rate of {self.rate_hz:g} Hz); {fix}"
            )
        if low_hz < BAND_LIMITS_HZ[0] or high_hz > BAND_LIMITS_HZ[1]:
            raise UserError(f"{band} is outside {BAND_LIMITS_HZ[0]:g} to {BAND_LIMITS_HZ[1]:g} Hz; {fix}")


_TABLES: dict[str, type[BaseModel]] = {"absorbers": Absorber, "trigger": Trigger}


def require_within(name: str, value: float, limits: tuple[float, float]) -> None:
    low, high = limits
    if not low <= value <= high:
        nearest = high if value > high else low
        raise UserError(f"{name} = {value!s:.20} is outside {low:g} to {high:g}; the nearest is {nearest:g}")


def _highest_tone_hz(rate_hz: float) -> float:
    return math.floor(10 * USABLE_RATE_SHARE * rate_hz + 1e-6) / 10


def _describe(error: ValidationError) -> str:
    # A misspelt name is also a missing one, and the misspelling is the more useful to hear of.
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    name = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        table = _TABLES.get(str(problem["loc"][0]), Settings)
        known = table.model_fields
        close = get_close_matches(str(problem["loc"][-1]), known, n=1, cutoff=0.5)
        fix = f"did you mean {close[0]}?" if close else f"the settings are {', '.join(known)}"
        return f"unknown setting {name!r:.60}; {fix}"
    if name == "band_hz":
        return "band_hz must be two numbers in hertz; write band_hz = [3, 20]"
    if name == "absorbers":
        return "absorbers must be tables; start each with a line [[absorbers]]"
    if name == "trigger":
        return "trigger must be one table; start it with a line [trigger]"
    if problem["type"] == "missing" and name.startswith("trigger"):
        return f"{name} is missing; a trigger needs phase_deg and pulse_ms"
    if problem["type"] == "missing":
        return f"{name} is missing or incomplete; an absorber needs safe_duty and calibration = [[hertz, duty], ...]"
    return f"{name} cannot be {problem['input']!r:.60}; {problem['msg'][0].lower()}{problem['msg'][1:]}"
