"""The two-stage methods of Gallego et al. 2010: take out the voluntary motion, then model what is left."""

from dataclasses import dataclass

import numpy as np

from tremortrack.errors import UserError
from tremortrack.methods.combiner import FixedCombiner, WeightedCombiner
from tremortrack.methods.flc import BankMethod
from tremortrack.methods.published import OneAxisMethod, Reading
from tremortrack.methods.trackers import PUBLISHED_RATE_HZ, TRACKERS, critically_damped

# Published per sample at 1 kHz, as variances in (rad/s)². Only their ratios matter, so the unit does not.
MEASUREMENT_VARIANCE = 0.01
WEIGHT_VARIANCE = 1.0
TREMOR_VARIANCE = 1.0


@dataclass(eq=False)
class GhBmflc(BankMethod):
    """A critically damped g-h filter, then a BMFLC (Gallego, Rocon and Pons 2010, ICRA)."""

    tracker_speed: float = 0.5
    gain_per_s: float = 100.0

    def _start(self) -> None:
        settings = self.settings
        self._tracker = critically_damped(settings.rate_hz, self.tracker_speed)
        self._bank = FixedCombiner(settings.bin_frequencies_hz, settings.rate_hz, self.gain_per_s)

    def _update(self, sample_dps: float) -> Reading:
        voluntary_dps = self._tracker.update(sample_dps)
        return self._bank.update(sample_dps - voluntary_dps)._replace(voluntary_dps=voluntary_dps)


class KalmanAmplitude:
    """The weights A and B of a tone of known frequency, as a random walk (Sensors, eq. 22 and 23).

    The paper's fourth state, the tremor, is A cos + B sin plus its own process noise, so it needs no row here: that
    noise adds to the measurement's. The weights are kept in the frame that turns with the tone.
    """

    def __init__(self, rate_hz: float, weight_variance: float = WEIGHT_VARIANCE) -> None:
        self.phasor_dps = 0j
        # A slower rate sees more drift per sample and fewer samples: the ratio goes as the square of the period.
        self._weight_variance = weight_variance * (PUBLISHED_RATE_HZ / rate_hz) ** 2
        self._covariance = np.eye(2)

    def update(self, sample_dps: float, turn: complex) -> float:
        """Return the tremor state after this sample. `turn` is the tone's advance, as a unit phasor."""
        rotation = np.array([[turn.real, -turn.imag], [turn.imag, turn.real]])
        covariance = rotation @ self._covariance @ rotation.T + self._weight_variance * np.eye(2)
        self.phasor_dps *= turn
        innovation_dps = sample_dps - self.phasor_dps.real
        innovation_variance = float(covariance[0, 0]) + TREMOR_VARIANCE + MEASUREMENT_VARIANCE
        gain = covariance[0] / innovation_variance
        self.phasor_dps += complex(*gain) * innovation_dps
        self._covariance = covariance - np.outer(gain, gain) * innovation_variance
        return sample_dps - innovation_dps * MEASUREMENT_VARIANCE / innovation_variance


@dataclass(eq=False)
class WflcKalman(OneAxisMethod):
    """A tracker, a WFLC for the frequency and a Kalman filter for the amplitude (Gallego et al. 2010, Sensors)."""

    tracker: str = "critically-damped"
    tracker_speed: float = 0.75
    gain_per_s: float = 10.0
    loop_rad_per_s: float = 4.0
    bias_per_s: float = 0.0
    weight_variance: float = 1e-4

    def _start(self) -> None:
        if self.tracker not in TRACKERS:
            raise UserError(f"there is no tracker {self.tracker!r:.40}; choose from {', '.join(TRACKERS)}")
        self._tracker = TRACKERS[self.tracker](self.settings.rate_hz, self.tracker_speed)
        self._finder = WeightedCombiner(self.settings, self.gain_per_s, self.loop_rad_per_s, self.bias_per_s)
        self._amplitude = KalmanAmplitude(self.settings.rate_hz, self.weight_variance)

    def _update(self, sample_dps: float) -> Reading:
        voluntary_dps = self._tracker.update(sample_dps)
        self._finder.update(sample_dps - voluntary_dps)
        tremor_dps = self._amplitude.update(sample_dps - voluntary_dps, self._finder.turn)
        return Reading([(self._finder.frequency_hz, abs(self._amplitude.phasor_dps))], tremor_dps, voluntary_dps)
