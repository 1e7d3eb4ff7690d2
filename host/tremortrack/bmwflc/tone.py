"""One tone: a WFLC in polar form, with an accumulated phase and gains that follow its situation."""

import cmath
import math
from collections.abc import Sequence

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.levels import LeakyMean
from tremortrack.bmwflc.tuning import Tuning


class Tone:
    def __init__(self, tuning: Tuning, frequency_hz: float, phase_turns: float, amplitude_dps: float) -> None:
        self._tuning = tuning
        self.frequency_hz = frequency_hz
        self.phase_turns = phase_turns
        self.amplitude_dps = amplitude_dps  # after the high-pass filter
        self.slip = LeakyMean(tuning, constants.SLIP_MEMORY_S)  # the mean phase error: the frequency is off
        self.age_blocks = 0
        self.trusted = False
        self._sine = 0.0

        # Renewed once a block.
        self.block_hz = frequency_hz
        self.reported_hz = frequency_hz
        self.true_amplitude_dps = 0.0
        self.confidence = 0.0
        self._lag_turns = 0.0
        self._per_dps = 0.0
        self._skew = 0.0
        self._amplitude_step = self._phase_step_turns = self._frequency_step_hz = 0.0

    def predict_dps(self) -> float:
        self._sine = math.sin(math.tau * self.phase_turns)
        return self.amplitude_dps * self._sine

    def waveform_dps(self) -> float:
        return self.true_amplitude_dps * math.sin(math.tau * (self.phase_turns + self._lag_turns))

    def adapt(self, residual_dps: float) -> None:
        """Learn from the error left by `predict_dps`, and move on one sample."""
        tuning, sine, cosine = self._tuning, self._sine, math.cos(math.tau * self.phase_turns)
        growth_dps = self._amplitude_step * residual_dps * (sine + self._skew * cosine)
        self.amplitude_dps = max(0.0, self.amplitude_dps + growth_dps)
        error = max(-constants.ERROR_LIMIT, min(residual_dps * self._per_dps, constants.ERROR_LIMIT))
        self.slip.total += error * cosine
        phase_error = error * (cosine - constants.SKEW_PHASE_SHARE * self._skew * sine)
        frequency_hz = self.frequency_hz + self._frequency_step_hz * phase_error
        self.frequency_hz = max(tuning.lowest_hz, min(frequency_hz, tuning.highest_hz))
        advance_turns = self.frequency_hz / tuning.rate_hz + self._phase_step_turns * phase_error
        self.phase_turns = (self.phase_turns + advance_turns) % 1

    def measure(self, residual_level_dps: float) -> None:
        self._per_dps = 1 / (self.amplitude_dps + constants.DOUBT_WEIGHT * residual_level_dps + constants.QUIET_DPS)
        self.confidence = self.amplitude_dps * self._per_dps
        correction = self._tuning.correction(self.block_hz)
        # Half way there each block, or noise would swap the ranks of two weak tones.
        self.true_amplitude_dps += (self.amplitude_dps * abs(correction) - self.true_amplitude_dps) / 2
        self._lag_turns = cmath.phase(correction) / math.tau

    def choose_gains(self, tones: Sequence["Tone"], fading: bool) -> None:
        """Wide while the tone is slipping, narrow once it has settled. Call `measure` on all tones first."""
        tuning = self._tuning
        self._skew, crowding = self._neighbourhood(tones)
        self.slip.close_block()
        signed_slip = max(-constants.SLIP_LIMIT, min(self.slip.mean, constants.SLIP_LIMIT))
        slip = abs(signed_slip)
        doubt = 1 - self.confidence
        self.age_blocks = min(self.age_blocks + 1, tuning.grace_blocks)

        self._amplitude_step = (
            tuning.amplitude_step
            * (1 + constants.DOUBT_AMPLITUDE_BOOST * doubt)
            * (1 - constants.CROWDED_AMPLITUDE_CUT * crowding)
        )
        self._phase_step_turns = (
            tuning.phase_step_turns
            * (1 + constants.SLIP_PHASE_BOOST * slip)
            * (1 - constants.CROWDED_PHASE_CUT * crowding)
        )
        self._frequency_step_hz = (
            (0.0 if fading else tuning.frequency_step_hz)
            * (1 + constants.SLIP_FREQUENCY_BOOST * slip)
            * (1 - constants.CROWDED_FREQUENCY_CUT * crowding)
        )
        lead_hz = constants.CROWDED_LEAD_HZ * crowding * signed_slip
        self.reported_hz = max(tuning.low_hz, min(self.block_hz + lead_hz, tuning.high_hz))

    def _neighbourhood(self, tones: Sequence["Tone"]) -> tuple[float, float]:
        skew = crowding = 0.0
        for other in tones:
            distance_hz = self.block_hz - other.block_hz
            if other is not self and abs(distance_hz) < constants.NEIGHBOUR_REACH_HZ:
                skew += other.confidence * constants.skew_at(distance_hz)
                crowding = max(crowding, other.confidence * constants.crowding_at(distance_hz))
        return max(-constants.SKEW_LIMIT, min(skew, constants.SKEW_LIMIT)), crowding
