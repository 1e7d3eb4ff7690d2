"""The three voluntary-motion trackers of Gallego et al. 2010 (Sensors), section 3.1, at any sample rate."""

import math
from collections.abc import Callable

# Published at 1 kHz: theta = 0.990, and g = 0.018.
PUBLISHED_RATE_HZ = 1000.0
CRITICALLY_DAMPED_PER_S = -PUBLISHED_RATE_HZ * math.log(0.990)
BENEDICT_BORDNER_PER_S = -PUBLISHED_RATE_HZ * math.log(1 - 0.018)
# The published variances (0.1042 and 0.0643) give 1.1 rad/s at 1 kHz, too slow to follow a hand: this one is tuned.
KALMAN_RAD_PER_S = 12.0


class GhTracker:
    """A constant-velocity filter with fixed gains (eq. 5 to 8)."""

    def __init__(self, g: float, h: float) -> None:
        self._g, self._h = g, h
        self._level_dps = self._slope_dps = 0.0  # the slope is per sample

    def update(self, sample_dps: float) -> float:
        """Return the voluntary motion as predicted for this sample, which is what the paper scores."""
        predicted_dps = self._level_dps + self._slope_dps
        residual_dps = sample_dps - predicted_dps
        self._level_dps = predicted_dps + self._g * residual_dps
        self._slope_dps += self._h * residual_dps
        return predicted_dps


class KalmanTracker(GhTracker):
    """The same model under white acceleration (eq. 11 to 13). Its gains start high and settle."""

    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        super().__init__(1.0, 0.0)
        natural_rad = speed * KALMAN_RAD_PER_S / rate_hz
        # Variances are in units of the measurement's, and time in samples: only their ratio sets the gains.
        self._process_variance = natural_rad**4
        self._covariance = (1.0, 0.0, natural_rad**2)

    def update(self, sample_dps: float) -> float:
        level, cross, slope = self._covariance
        level += 2 * cross + slope + self._process_variance / 4
        cross += slope + self._process_variance / 2
        slope += self._process_variance
        self._g, self._h = level / (level + 1), cross / (level + 1)
        self._covariance = (level * (1 - self._g), cross * (1 - self._g), slope - self._h * cross)
        return super().update(sample_dps)


def critically_damped(rate_hz: float, speed: float = 1.0) -> GhTracker:
    """Eq. 10."""
    theta = math.exp(-speed * CRITICALLY_DAMPED_PER_S / rate_hz)
    return GhTracker(1 - theta**2, (1 - theta) ** 2)


def benedict_bordner(rate_hz: float, speed: float = 1.0) -> GhTracker:
    """Eq. 9."""
    g = -math.expm1(-speed * BENEDICT_BORDNER_PER_S / rate_hz)
    return GhTracker(g, g**2 / (2 - g))


# Each takes the sample rate in Hz, and a `speed` that multiplies its bandwidth.
TRACKERS: dict[str, Callable[..., GhTracker]] = {
    "critically-damped": critically_damped,
    "benedict-bordner": benedict_bordner,
    "kalman": KalmanTracker,
}
