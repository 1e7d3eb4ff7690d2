"""Runs the stages of the default method in order."""

from collections.abc import Sequence

import numpy as np

from tremortrack.bmwflc.bank import Bank
from tremortrack.bmwflc.conditioner import Conditioner
from tremortrack.bmwflc.levels import Levels
from tremortrack.bmwflc.pair import HISTORY_STEPS, Pair
from tremortrack.bmwflc.report import Report
from tremortrack.bmwflc.roster import Roster
from tremortrack.bmwflc.tone import Tone
from tremortrack.bmwflc.tuning import QUIET_DPS, Tuning
from tremortrack.bmwflc.vector import along
from tremortrack.bmwflc.verdict import Verdict
from tremortrack.bmwflc.waveform import Waveform
from tremortrack.estimator import Estimates, Estimator, Floats

# Far past any gyro, and small enough that no square overflows.
LARGEST_DPS = 1e9
_NOT_FOUND = [0.0] * 4


class Bmwflc(Estimator):
    """The default estimator. While tremor is absent its frequencies hold and its amplitudes read zero."""

    def reset(self) -> None:
        self._stages = Stages(Tuning(self.settings))

    def spectrum_dps(self) -> Floats:
        return self._stages.spectrum_dps()

    def _process(self, samples_dps: Floats) -> Estimates:
        tones = self.settings.tones
        rows = [self._stages.step(sample) for sample in np.clip(samples_dps, -LARGEST_DPS, LARGEST_DPS).tolist()]
        table = np.array(rows, dtype=float).reshape(-1, row_length(tones))
        found = table[:, :tones] > 0
        frequency_hz, amplitude_dps = (np.where(found, table[:, at : at + tones], np.nan) for at in (0, tones))
        readouts = np.where(found[..., np.newaxis], table[:, 2 * tones : 6 * tones].reshape(-1, tones, 4), np.nan)
        tremor_dps, voluntary_dps, present, clipped, confidence = table[:, 6 * tones :].T
        flags, phase_deg, direction = (present > 0, clipped > 0), readouts[..., 0], readouts[..., 1:]
        return Estimates(
            frequency_hz, amplitude_dps, tremor_dps, voluntary_dps, *flags, phase_deg, direction, confidence
        )


def row_length(tones: int) -> int:
    """Of what `Stages.step` returns."""
    return 6 * tones + 5


class Stages:
    """The method's whole state. Its public attributes, and theirs, mirror the kernel's."""

    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self.started = False
        self.position = 0  # within the block
        self.clipped_samples = 0
        self.conditioner = Conditioner(tuning)
        self.levels = Levels(tuning)
        self.waveform = Waveform(tuning)
        self.bank = Bank(tuning)
        self.roster = Roster(tuning)
        self.pair = Pair(tuning)
        self.verdict = Verdict(tuning)
        self.report = Report(tuning)
        at = tuning.positions
        in_order = (
            (at.frequency, self._search),
            (at.pair_listen, self._listen),
            (at.pair_measure, self._measure),
            (at.pair_learn, self._learn),
            (at.pair_solve, self._solve),
            (at.frequency, self._follow_frequencies),
            (at.direction, self._follow_directions),
            (at.direction, self._observe),
            (at.verdict, self.verdict.judge),
            (at.roster, self._renew),
            (at.levels, self._close_block),
            (at.levels, self._choose_gains),
        )
        # What runs after each sample of a block.
        self.schedule = [[stage for due, stage in in_order if due == now] for now in range(tuning.block_samples)]

    def step(self, sample_dps: Sequence[float]) -> list[float]:
        """Frequencies; amplitudes; each tone's phase and direction; two waveforms, two flags and the confidence."""
        tuning, levels, report, tones = self._tuning, self.levels, self.report, self.roster.tones
        at_full_scale = max(map(abs, sample_dps)) >= tuning.clipped_dps
        self.clipped_samples = tuning.clipped_samples if at_full_scale else max(0, self.clipped_samples - 1)
        if not self.started:
            # Starting from the first sample makes a constant offset invisible from the start.
            self.conditioner.slow_dps = [list(sample_dps), [0.0] * 3, [0.0] * 3]
            self.waveform.offset_dps, self.started = list(sample_dps), True
            levels.residual_dps = QUIET_DPS

        used, predicted_dps = self.roster.used(), [0.0] * 3
        for tone in used:
            tone.predict(predicted_dps)
        sample_dps, residual_dps, length_dps = self.conditioner.step(sample_dps, predicted_dps, levels)
        direction, sign = tones[self.roster.lead].direction, -1 if report.is_inverted else 1
        tones_dps = sum([tone.adapt(residual_dps, direction) for tone in used])
        tremor_dps, voluntary_dps, motion_dps = self.waveform.split(sample_dps, tones_dps, direction)
        searched_dps = self.bank.add(self.position, residual_dps, levels.residual_dps)
        levels.add(length_dps, tuning.saturated(along(residual_dps, direction)), searched_dps, motion_dps)
        if not self.bank.is_aimed:
            self._aim()
        for stage in self.schedule[self.position]:
            stage()
        self.position = (self.position + 1) % tuning.block_samples
        if self.position == 0:
            self.bank.start_block()

        row = [*report.frequency_hz, *report.amplitude_dps]
        for slot, frequency_hz in zip(report.slots, report.frequency_hz, strict=True):
            if frequency_hz:
                row.append(360 * ((tones[slot].wrist_phase_turns() + report.is_inverted / 2) % 1))
            row += report.signed(tones[slot].direction) if frequency_hz else _NOT_FOUND
        row += sign * tremor_dps, sign * voluntary_dps, report.present, self.clipped_samples > 0, report.confidence
        return row

    def spectrum_dps(self) -> Floats:
        """What the bank's nearest bin sees of the residual, with each reported tone standing in its own bin."""
        tuning, settings, report = self._tuning, self._tuning.settings, self.report
        bank_dps = np.abs(self.bank.weights) * self.levels.residual_dps * tuning.bank_corrections
        spectrum: Floats = bank_dps[tuning.nearest_bank_bins]
        for frequency_hz, amplitude_dps in zip(report.frequency_hz, report.amplitude_dps, strict=True):
            if amplitude_dps:
                index = min(round((frequency_hz - tuning.low_hz) / settings.resolution_hz), len(spectrum) - 1)
                spectrum[index] = max(spectrum[index], amplitude_dps)
        return spectrum

    def _lead_and_partner(self) -> tuple[Tone, Tone]:
        return self.roster.tones[self.roster.lead], self.roster.tones[self.roster.partner]

    def _is_remnant(self, tone: Tone) -> bool:
        return tone.size_dps <= self._tuning.remnant_levels * self.levels.residual_dps

    def _search(self) -> None:
        self.bank.learn([tone.frequency_hz for tone in self.roster.used() if not self._is_remnant(tone)])

    def _close_block(self) -> None:
        lead, _ = self._lead_and_partner()
        mean_motion_dps = self.levels.close_block(lead.size_dps)
        self.waveform.close_block(lead, mean_motion_dps, self.levels.motion_dps)
        self._aim()

    def _aim(self) -> None:
        """Until there is a tone, the waveforms are taken along the bank's direction.

        A lead outside the band is following voluntary motion, and so shows the bank where not to listen.
        """
        lead, _ = self._lead_and_partner()
        self.bank.aim()
        if self.bank.is_aimed and not lead.frequency_hz:
            lead.direction = self.bank.direction
            self.report.orient(lead.direction)
        elif self.bank.is_aimed and not self._tuning.in_band(lead.frequency_hz):
            self.bank.turn_from(lead.direction)

    def _listen(self) -> None:
        lead, partner = self._lead_and_partner()
        if lead.frequency_hz:
            # Or a tremor that starts again at the old frequency would leave its onset in the history, like a beat.
            if self._is_remnant(lead):
                self.pair.forget()
            self.pair.listen(lead, partner)

    def _measure(self) -> None:
        if self.pair.filled == HISTORY_STEPS:
            self.pair.measure()

    def _learn(self) -> None:
        if self.pair.filled == HISTORY_STEPS:
            self.pair.learn(self.levels.noise_dps)

    def _solve(self) -> None:
        if self.pair.filled == HISTORY_STEPS:
            self.pair.solve(*self._lead_and_partner())

    def _follow_frequencies(self) -> None:
        for tone in self.roster.used():
            tone.follow_frequency()

    def _follow_directions(self) -> None:
        for tone in self.roster.used():
            tone.follow_direction()

    def _observe(self) -> None:
        self.verdict.observe(self.roster, self.pair.is_split, self.levels, self.conditioner.turning_dps())

    def _renew(self) -> None:
        self.roster.renew(self.pair, self.bank, self.position, self.levels.residual_dps)
        self.report.publish(self.roster, self.verdict.log_odds)

    def _choose_gains(self) -> None:
        for tone in self.roster.used():
            tone.choose_gain(self.levels, self.roster.tones)
