"""Running means that forget once a block."""

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.tuning import Tuning


class LeakyMean:
    """Add each sample to `total`; `close_block` then renews `mean`."""

    def __init__(self, tuning: Tuning, memory_s: float) -> None:
        self._decay = tuning.decay(memory_s)
        self._weight = self._decay / tuning.block_samples
        self.total = 0.0
        self.mean = 0.0

    def close_block(self) -> None:
        self.mean = self.total * self._weight
        self.total -= self.total * self._decay

    def scale(self, factor: float) -> None:
        self.total *= factor
        self.mean *= factor


class Levels:
    """Mean absolute sizes in deg/s. Every threshold is a ratio to one, so the size of the signal does not matter."""

    def __init__(self, tuning: Tuning) -> None:
        self.residual = LeakyMean(tuning, constants.RESIDUAL_MEMORY_S)
        self.signal = LeakyMean(tuning, constants.SIGNAL_MEMORY_S)
        self.motion = LeakyMean(tuning, constants.MOTION_MEMORY_S)

    def add(self, residual_dps: float, signal_dps: float, motion_dps: float) -> None:
        self.residual.total += abs(residual_dps)
        self.signal.total += abs(signal_dps)
        self.motion.total += abs(motion_dps)

    def close_block(self) -> None:
        for level in (self.residual, self.signal, self.motion):
            level.close_block()
