"""Mean absolute sizes, in deg/s. Every threshold is a ratio to one, so the size of the signal does not matter."""

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.tuning import Tuning


class Levels:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        # Sums over the block so far.
        self.residual_sum = self.inline_sum = self.noise_sum = self.motion_sum = self.signed_motion_sum = 0.0
        self.last_motion_sum = 0.0
        self.last_searched_dps = 0.0

        self.residual_dps = 0.0  # the length of what the tones leave, with a quiet gyro's noise added
        self.usual_residual_dps = 0.0  # the same without, over a longer time
        self.inline_dps = 0.0  # the part of that along the lead's direction
        self.noise_dps = 0.0  # the residual's change from sample to sample, along the bank's direction
        self.motion_dps = 0.0  # the voluntary motion along the lead's direction
        self.acceleration_dps = 0.0  # its change from block to block
        self.knock_dps = 0.0  # a longer residual is a knock
        self.ringing_dps = 0.0  # or, just after one, its ringing

    def add(self, length_dps: float, inline_dps: float, searched_dps: float, motion_dps: float) -> None:
        self.residual_sum += length_dps
        self.inline_sum += abs(inline_dps)
        self.noise_sum += abs(self._tuning.saturated(searched_dps - self.last_searched_dps))
        self.motion_sum += abs(motion_dps)
        self.signed_motion_sum += motion_dps
        self.last_searched_dps = searched_dps

    def close_block(self, lead_dps: float) -> float:
        """Returns the block's mean motion."""
        tuning, samples = self._tuning, self._tuning.block_samples
        residual_dps = self.residual_sum / samples
        self.residual_dps += constants.RESIDUAL_DECAY * (residual_dps + constants.QUIET_DPS - self.residual_dps)
        self.usual_residual_dps += tuning.verdict_decays[0] * (residual_dps - self.usual_residual_dps)
        self.inline_dps += tuning.verdict_decays[0] * (self.inline_sum / samples - self.inline_dps)
        self.noise_dps += tuning.slow_decay * (self.noise_sum / samples - self.noise_dps)
        self.motion_dps += tuning.slow_decay * (self.motion_sum / samples - self.motion_dps)
        change_dps = abs(self.signed_motion_sum - self.last_motion_sum) / samples
        self.acceleration_dps += tuning.slow_decay * (change_dps - self.acceleration_dps)
        self.last_motion_sum = self.signed_motion_sum
        self.residual_sum = self.inline_sum = self.noise_sum = self.motion_sum = self.signed_motion_sum = 0.0
        ringing_dps = constants.KNOCK_RESIDUALS * self.usual_residual_dps + constants.KNOCK_FLOOR_DPS
        self.ringing_dps = tuning.saturated(ringing_dps, 2)
        self.knock_dps = tuning.saturated(ringing_dps + constants.KNOCK_TONES * lead_dps, 2)
        return self.last_motion_sum / samples
