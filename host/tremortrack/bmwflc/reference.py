"""Runs the stages of the default method in order."""

import numpy as np

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.bank import Bank
from tremortrack.bmwflc.conditioner import Conditioner
from tremortrack.bmwflc.direction import Direction
from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.roster import Roster
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.bmwflc.verdict import Verdict
from tremortrack.estimator import Estimates, Estimator, Floats

# Far past any gyro, and small enough that no square overflows.
LARGEST_DPS = 1e9


class Bmwflc(Estimator):
    """The default estimator. While tremor is absent its frequencies hold and its amplitudes read zero."""

    def reset(self) -> None:
        self._tuning = tuning = Tuning(self.settings)
        self._direction = Direction(tuning, self.settings.axis)
        self._conditioner = Conditioner(tuning, self._direction)
        self._levels = Levels(tuning)
        self._bank = Bank(self.settings, tuning)
        self._roster = Roster(tuning)
        self._verdict = Verdict(tuning, self.settings.tones)
        self._corrections = np.abs([tuning.correction(hz) for hz in self.settings.bin_frequencies_hz])
        self._wobble_dps = 0.0
        self._position = 0
        self._clipped_samples = 0

    def spectrum_dps(self) -> Floats:
        """The bank's bins, with each trusted tone standing in the bin nearest to it."""
        spectrum: Floats = self._bank.sizes * self._corrections * self._levels.residual.mean
        for tone in self._roster.tones:
            if tone.trusted:
                nearest = round((tone.reported_hz - self._tuning.low_hz) / self.settings.resolution_hz)
                index = min(nearest, len(spectrum) - 1)
                spectrum[index] = max(spectrum[index], tone.true_amplitude_dps)
        return spectrum

    def _process(self, samples_dps: Floats) -> Estimates:
        tones = self.settings.tones
        rows = [self._step(sample) for sample in np.clip(samples_dps, -LARGEST_DPS, LARGEST_DPS).tolist()]
        table = np.array(rows, dtype=float).reshape(-1, 2 * tones + 4)
        tremor_dps, voluntary_dps, present, clipped = table[:, 2 * tones :].T
        return Estimates(
            table[:, :tones], table[:, tones : 2 * tones], tremor_dps, voluntary_dps, present > 0, clipped > 0
        )

    def _step(self, sample_dps: list[float]) -> list[float]:
        tuning, tones, verdict = self._tuning, self._roster.tones, self._verdict
        at_full_scale = max(map(abs, sample_dps)) >= tuning.clipped_dps
        self._clipped_samples = tuning.clipped_samples if at_full_scale else max(0, self._clipped_samples - 1)

        predicted_dps = sum([tone.predict_dps() for tone in tones])
        tremor_dps = sum([tone.waveform_dps() for tone in tones if tone.trusted])
        whole_dps, motion_dps, residual_dps = self._conditioner.step(sample_dps, predicted_dps)
        self._wobble_dps += tuning.wobble_step * (residual_dps - self._wobble_dps)
        tremor_dps += verdict.present * constants.WOBBLE_SHARE * self._wobble_dps
        waveforms_dps = self._direction.sign * tremor_dps, self._direction.sign * (whole_dps - tremor_dps)
        for tone in tones:
            tone.adapt(residual_dps)
        self._bank.add(residual_dps, self._levels.residual.mean)
        self._levels.add(residual_dps, predicted_dps + residual_dps, motion_dps)

        # Aiming and judging fall on different samples, which shortens a board's worst one.
        if self._position == 0:
            self._direction.aim()
        self._position = (self._position + 1) % tuning.block_samples
        if self._position == 0:
            self._levels.close_block()
            self._bank.close_block()
            self._roster.close_block(self._bank, self._levels)
            verdict.close_block(tones, self._levels)
        flags = verdict.present, self._clipped_samples > 0
        return [*verdict.frequency_hz, *verdict.amplitude_dps, *waveforms_dps, *flags]
