"""The settings of the pulse output."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from tremortrack.errors import UserError
from tremortrack.settings.absorbers import Number

PHASE_LIMITS_DEG = (-360.0, 360.0)
MOST_HIGH_SHARE = 0.5  # of the time, at the highest rate


class Trigger(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    phase_deg: Annotated[Number, Field(ge=PHASE_LIMITS_DEG[0], le=PHASE_LIMITS_DEG[1])]
    pulse_ms: Annotated[Number, Field(ge=0.1, le=50)]
    least_dps: Annotated[Number, Field(ge=0, le=100)] = 1.5
    least_confidence: Annotated[Number, Field(ge=0, le=0.99)] = 0.2
    max_rate_hz: Annotated[Number, Field(ge=1, le=25)] = 15.0
    wait_for_host: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _check_high_share(self) -> Self:
        if self.pulse_ms > (longest_ms := 1000 * MOST_HIGH_SHARE / self.max_rate_hz):
            raise UserError(
                f"pulses of {self.pulse_ms:g} ms at up to {self.max_rate_hz:g} Hz would be high over half the time; "
                f"use pulse_ms = {int(longest_ms)}, or a lower max_rate_hz"
            )
        return self
