"""One tone: a WFLC with a complex weight on each axis, whose frequency follows the turning of those weights."""

import cmath
import math
from collections.abc import Sequence

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.tuning import QUIET_DPS, Tuning
from tremortrack.bmwflc.vector import along, unit

GROWTH_LIMIT = 2  # a tone that is growing learns its frequency up to this much faster
DIRECTION_BLOCKS = 4  # the direction's memory
SILENT_DPS = QUIET_DPS / 8


class Tone:
    """Sizes are after the high-pass filter, and amplitudes are the wrist's."""

    def __init__(self, tuning: Tuning, direction: Sequence[float]) -> None:
        self._tuning = tuning
        self._oscillator = 1 + 0j
        self._corrected_hz, self._corrections = -1.0, (0j, 0j)
        self.start(0.0, 0.0, direction)

    def start(self, frequency_hz: float, size_dps: float, direction: Sequence[float]) -> None:
        """Empties the slot. A frequency of zero leaves it free."""
        self.frequency_hz = 0.0
        self.phase_turns = 0.0
        self.weights_dps = [0j] * 3

        # Renewed once a block.
        self.direction = list(direction)
        self.gain = 0j  # its real part is twice the loop bandwidth over the rate
        self.along_dps = 0j  # the weights along the direction
        self.size_dps = size_dps  # a mean of that
        self.slip_hz = 0.0  # how fast it turns
        self.trend_hz = 0.0  # what to add to the frequency in reports
        self.is_reported = False
        if frequency_hz:
            self.move(frequency_hz)

    @property
    def corrections(self) -> tuple[complex, complex]:
        """What undoes the high-pass filter, and what undoes the sensor's as well."""
        if self._corrected_hz != self.frequency_hz:
            tuning, self._corrected_hz = self._tuning, self.frequency_hz
            held_hz = tuning.held_to_band(self.frequency_hz)
            self._corrections = tuning.correction(held_hz), tuning.wrist_correction(held_hz)
        return self._corrections

    @property
    def amplitude_dps(self) -> float:
        return self.size_dps * abs(self.corrections[1])

    def move(self, change_hz: float) -> None:
        self.frequency_hz = max(self._tuning.lowest_hz, min(self.frequency_hz + change_hz, self._tuning.highest_hz))

    def predict(self, predicted_dps: list[float]) -> None:
        """Moves on one sample, and adds its part of the signal."""
        self.phase_turns = (self.phase_turns + self.frequency_hz / self._tuning.rate_hz) % 1
        self._oscillator = oscillator = cmath.rect(1, math.tau * self.phase_turns)
        x, y, z = self.weights_dps
        predicted_dps[0] += (x * oscillator).real
        predicted_dps[1] += (y * oscillator).real
        predicted_dps[2] += (z * oscillator).real

    def adapt(self, residual_dps: Sequence[float], direction: Sequence[float]) -> float:
        """Learns from the residual, and returns its part of the waveform along a direction."""
        gain, (x, y, z) = self.gain * self._oscillator.conjugate(), self.weights_dps
        x, y, z = self.weights_dps = [
            x + gain * residual_dps[0],
            y + gain * residual_dps[1],
            z + gain * residual_dps[2],
        ]
        if abs(x) + abs(y) + abs(z) > self._tuning.ceiling_dps:
            self.weights_dps = [self._tuning.saturated_phasor(weight) for weight in self.weights_dps]
        if not self.is_reported:
            return 0.0
        along_dps = along(self.weights_dps, direction)
        if abs(along_dps) > self._tuning.ceiling_dps:
            along_dps = self._tuning.saturated_phasor(along_dps)
        return (along_dps * self._oscillator * self.corrections[0]).real

    def follow_frequency(self) -> None:
        """A frequency-locked loop. Each block counts by its size, so that a phase that flips in a lull does little."""
        tuning, now_dps = self._tuning, along(self.weights_dps, self.direction)
        turned = now_dps * self.along_dps.conjugate()
        has_phase = min(abs(now_dps), abs(self.along_dps)) > SILENT_DPS
        self.slip_hz = cmath.phase(turned) / math.tau / tuning.block_s if has_phase else 0.0
        growth = min(math.sqrt(abs(turned)) / (self.size_dps + QUIET_DPS), GROWTH_LIMIT)
        bandwidth_per_s = self.gain.real * tuning.rate_hz / 2
        loop_per_s = min(constants.MOST_FREQUENCY_GAIN * bandwidth_per_s, tuning.frequency_gain_per_s)
        change_hz = loop_per_s * tuning.block_s * growth * self.slip_hz
        self.move(change_hz)
        most_trend_hz = tuning.rate_hz / 32
        self.trend_hz = max(-most_trend_hz, min(tuning.gains.trend_share * change_hz, most_trend_hz))
        self.along_dps = now_dps
        self.size_dps += tuning.size_decay * (abs(now_dps) - self.size_dps)

    def follow_direction(self) -> None:
        """A step of the power method towards the long axis of the weights' ellipse. It cannot reverse the sign."""
        kept_dps = self._tuning.saturated(self.size_dps + QUIET_DPS) * DIRECTION_BLOCKS
        back = cmath.rect(1, -cmath.phase(self.along_dps)) if self.along_dps else 1
        parts = zip(self.direction, self.weights_dps, strict=True)
        self.direction = unit([kept_dps * part + (weight * back).real for part, weight in parts]) or self.direction

    def choose_gain(self, levels: Levels, tones: Sequence["Tone"]) -> None:
        """The loop is wide where the tone stands clear, to follow an irregular tremor, and narrow amid other motion or
        beside another tone. Its gain is then turned away from that neighbour, or the two would push each other about.
        """
        tuning, gains = self._tuning, self._tuning.gains
        interference_dps = (
            gains.residual_weight * levels.residual_dps + gains.acceleration_weight * levels.acceleration_dps
        )
        clarity, least = self.size_dps / (self.size_dps + interference_dps), constants.LEAST_BANDWIDTH_SHARE
        gaps_hz = (other.frequency_hz - self.frequency_hz for other in tones if other.is_reported and other is not self)
        gap_hz = min(gaps_hz, key=abs, default=math.inf)
        # Its own mirror image, at minus its frequency, is a neighbour too.
        room_per_s = gains.bandwidth_per_gap * min(abs(gap_hz), self.frequency_hz)
        bandwidth_per_s = min(tuning.bandwidth_per_s * (least + (1 - least) * clarity), room_per_s)
        self.gain = 2 * bandwidth_per_s / tuning.rate_hz * complex(1, bandwidth_per_s / math.tau / (gap_hz or 1))

    def wrist_phase_turns(self) -> float:
        """As it will be `lead_s` from now."""
        tuning, along_dps = self._tuning, along(self.weights_dps, self.direction)
        radians = (cmath.phase(along_dps) if along_dps else 0) + cmath.phase(self.corrections[1])
        return self.phase_turns + radians / math.tau + tuning.held_to_band(self.frequency_hz) * tuning.settings.lead_s
