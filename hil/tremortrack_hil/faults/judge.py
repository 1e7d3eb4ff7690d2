"""Decides whether a board met a fault as it must."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tremortrack.wire.kernel_output import to_estimates
from tremortrack.wire.messages import Sample, estimates_of, gyro_counts
from tremortrack.wire.schema import Health, Quality, Source, Status
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_hil.checks import (
    Case,
    Check,
    bit_exact,
    holds_tones,
    none_of,
    obeys_hardware,
    unbroken_stream,
    wanted_source,
)
from tremortrack_hil.checks.expected_readings import Expectation
from tremortrack_hil.checks.pulses import pulse_checks
from tremortrack_hil.checks.setpoints import output_checks
from tremortrack_hil.emulators.board_as_port import SLICE_S
from tremortrack_hil.faults.catalogue import RELOCK_WITHIN_S
from tremortrack_hil.faults.episode import FAULT_TONES_HZ, Episode, Stage
from tremortrack_hil.rig.serial_line import Harm
from tremortrack_hil.rig.stimulus import bench_tones_hz

MAX_SHIFT_HZ = 0.01
MAX_JITTER_S = 0.002
# Which gyros each source draws on.
_GYROS_OF = {Source.FIRST: (0,), Source.SECOND: (1,), Source.DIFFERENCE: (0, 1)}
# How long a lock must have lasted by the episode's end to count.
_HELD_FOR_S = 0.3


def judge(stage: Stage, episode: Episode) -> Case:
    return _Judge(stage, episode).case


class _Judge:
    def __init__(self, stage: Stage, episode: Episode) -> None:
        self._stage, self._rig, self._episode, self._fault = stage, stage.rig, episode, episode.fault
        self._settings = settings = stage.rig.settings
        self._sent = sent = episode.take.sent
        self._since_start = [sample for sample in sent if self._rig.time_of(sample) > episode.start_s]
        self.case = case = Case(
            self._fault.name, settings, samples=sent, true_hz=bench_tones_hz(settings, FAULT_TONES_HZ)
        )
        case.figures = {"recovery_s": None, "flagged_s": None, "samples_lost": None}
        if not self._since_start:
            case.checks.append(Check("alive", False, "the board sent nothing after the fault began"))
            return
        offset_s = sent[-1].time_s - self._rig.time_of(sent[-1])
        case.fault_span_s = (episode.start_s + offset_s, episode.end_s + offset_s)
        case.checks += [
            *(self._unnoticed() if self._fault.is_harmless else [self._flagged()]),
            *self._particulars(),
            *unbroken_stream(sent, reboots=int(self._fault.reboots)),
            self._loss_counted(),
            self._nothing_wrong_is_valid(),
            self._restarts_after_breaks(),
            bit_exact(episode.replays),
            self._relocked(),
            *output_checks(episode.take, settings),
            *pulse_checks(episode.take, settings),
            obeys_hardware(episode.after),
        ]

    def _flagged(self) -> Check:
        fault, episode = self._fault, self._episode
        from_s = episode.command_damaged_s or episode.start_s
        if fault.disturbance and not fault.disturbance.to_board:
            flagged_s = episode.damage_seen_s
            # A host that is not reading can be told nothing.
            from_s = episode.end_s if fault.disturbance.harm is Harm.STALL else from_s
        else:
            flagged_s = next((self._rig.time_of(sample) for sample in self._since_start if self._flags(sample)), None)
        if flagged_s is None:
            return Check("flagged", False, "the fault was never flagged")
        delay_s = self.case.figures["flagged_s"] = round(max(0.0, flagged_s - from_s), 3)
        # On a real port the delay is mostly the host's.
        in_time = delay_s <= fault.flag_within_s or not self._rig.board
        return Check("flagged", in_time, f"after {delay_s:g} s (limit {fault.flag_within_s:g})")

    def _flags(self, sample: Sample) -> bool:
        if self._fault.health is not None:
            return all(sample.gyros[gyro].health not in (Health.OK, Health.STARTING) for gyro in self._fault.gyros)
        return (
            sample.rebooted and Status.JUST_BOOTED in sample.status
            if self._fault.reboots
            else sample.rejected_before > 0
        )

    def _unnoticed(self) -> Iterator[Check]:
        """A harmless fault raises no flag, and moves no frequency from what ideal sensors would give."""
        flagged = [s for s in self._sent if any(gyro.health not in (Health.OK, Health.STARTING) for gyro in s.gyros)]
        yield none_of("unnoticed", flagged, "samples report a sensor fault", "no sensor fault is reported")
        stepped = self._episode.replays[0].samples
        if not stepped or Quality.RESTARTED not in stepped[0].channels[0].quality:
            return  # the motion began before this episode, at a moment that is known only roughly
        motion, settings = self._stage.motion, self._settings
        rows = np.arange(len(stepped)) * round(motion.rate_hz / settings.rate_hz)
        timely = Expectation(motion, settings, MAX_JITTER_S).allows(rows / motion.rate_hz, gyro_counts(stepped))
        untimely = [stepped[row] for row in np.flatnonzero(~timely[:, 0])]
        yield none_of("sample_times", untimely, "samples were taken off their time", "every sample was taken on time")
        if not self._fault.bends_time:
            return
        ideal = self._stage.motion_counts[rows % len(motion)]
        fed = ideal[:, 0] - ideal[:, 1] if settings.gyros == "difference" else ideal[:, 0]
        locked = round(RELOCK_WITHIN_S * settings.rate_hz)
        pair = estimates_of(stepped, settings), to_estimates(FixedEstimator(settings).process_counts(fed), settings)
        board_hz, ideal_hz = (np.sort(each.frequency_hz[locked:, : len(self.case.true_hz)]) for each in pair)
        shift_hz = float(np.abs(np.nan_to_num(board_hz) - np.nan_to_num(ideal_hz)).max())
        self.case.figures["shift_hz"] = round(shift_hz, 4)
        detail = f"at most {shift_hz:.4f} Hz from ideal sensors (limit {MAX_SHIFT_HZ:g})"
        yield Check("frequency_shift", shift_hz <= MAX_SHIFT_HZ, detail)

    def _particulars(self) -> Iterator[Check]:
        fault, last = self._fault, self._sent[-1]
        if fault.health is not None:
            seen = {sample.gyros[fault.gyros[0]].health for sample in self._since_start} - {Health.OK}
            yield Check("diagnosis", fault.health in seen, f"reports {', '.join(h.name for h in sorted(seen)) or 'OK'}")
            yield self._other_carries_on()
        if fault.identities:
            found = tuple(gyro.identity for gyro in last.gyros)
            yield Check("identities", found == fault.identities, f"{found[0]:#04x} and {found[1]:#04x}")
        if fault.reboots:
            blamed = Status.WATCHDOG_RESET in last.status
            yield Check("reset_cause", blamed == fault.by_watchdog, "the watchdog" if blamed else "not the watchdog")
        if (fired := self._episode.after.watchdog_resets) is not None:
            fired -= self._episode.before.watchdog_resets or 0
            yield Check("watchdog", fired == fault.by_watchdog, f"fired {fired} times")
        if fault.wraps_counters:
            wraps = [
                sum(getattr(b, name) < getattr(a, name) for a, b in pairwise(self._sent))
                for name in ("sequence", "clock_us")
            ]
            yield Check("wrapped", wraps == [1, 1], f"the sequence wrapped {wraps[0]} times and the clock {wraps[1]}")

    def _other_carries_on(self) -> Check:
        others = [gyro for gyro in (0, 1) if gyro not in self._fault.gyros]
        running = self._since_start
        if self._fault.at_boot:
            running = [sample for sample in running if sample.arrival_s >= (self._stage.motion_start_s or 0)]

        def goes_on(sample: Sample, gyro: int) -> bool:
            # While both work, it is for the settings to say which is used.
            used = any(gyro in _GYROS_OF.get(channel.source, ()) for channel in sample.channels)
            return sample.gyros[gyro].health is Health.OK and (used or sample.gyros[1 - gyro].health is Health.OK)

        dropped = [sample for sample in running if not all(goes_on(sample, gyro) for gyro in others)]
        return none_of("other_gyro", dropped, "samples go without the sound gyro", "any sound gyro carries on")

    def _loss_counted(self) -> Check:
        fault, take = self._fault, self._episode.take
        lost = len(take.sent) - len(take.received)
        counted = sum(sample.lost_before for sample in take.received)
        if lost != counted:
            return Check("loss_counted", False, f"{lost} frames were lost and {counted} counted")
        rejected, damaged = sum(sample.rejected_before for sample in take.sent), self._episode.commands_damaged
        # What overflows the board's queue, in a flood or as samples are sent again, it cannot count one by one.
        overflows = self._rig.injector or (fault.disturbance and fault.disturbance.harm is Harm.FLOOD)
        if rejected != damaged and not overflows:
            return Check("loss_counted", False, f"{damaged} commands were damaged and {rejected} counted")
        first, last = take.sent[0], take.sent[-1]
        unaccounted_s = abs(last.time_s - first.time_s - (self._rig.now_s() - self._rig.time_of(first)))
        if unaccounted_s > 2 * (SLICE_S + 1 / self._settings.rate_hz):
            return Check("loss_counted", False, f"{unaccounted_s:.2f} s of samples are unaccounted for")
        good = sum(self._is_sound(sample, 0) for sample in take.received if sample.index >= self._since_start[0].index)
        before = len(take.sent) - len(self._since_start)
        periods = last.index - (take.sent[before - 1].index if before else first.index - 1)
        self.case.figures["samples_lost"] = lost if self._rig.injector else periods - good
        return Check("loss_counted", True, f"{lost} frames lost, {rejected} commands rejected")

    def _is_sound(self, sample: Sample, estimator: int) -> bool:
        channel = sample.channels[estimator]
        return channel.valid and channel.source is wanted_source(self._settings, estimator)

    def _nothing_wrong_is_valid(self) -> Check:
        as_sent = {sample.index: (sample.gyros, sample.channels) for sample in self._sent}
        wrong = [s for s in self._episode.take.received if as_sent.get(s.index) != (s.gyros, s.channels)]
        wrong += self._misread() if self._rig.board else self._misfed()
        return none_of(
            "validity", wrong, "valid estimates rest on a wrong or stale reading", "only sound ones are valid"
        )

    def _misread(self) -> Iterator[Sample]:
        """Samples with a valid estimate from counts that the gyro's motion did not hold at about that time."""
        time_s = np.array([sample.arrival_s for sample in self._sent]) - (self._stage.motion_start_s or 0)
        felt = self._stage.roughly.allows(time_s, gyro_counts(self._sent))
        for sample, was_felt in zip(self._sent, felt, strict=True):
            relied_on = {gyro for c in sample.channels if c.valid for gyro in _GYROS_OF.get(c.source, (0, 1))}
            if not all(was_felt[gyro] for gyro in relied_on):
                yield sample

    def _misfed(self) -> Iterator[Sample]:
        """Injected samples that the board took out of order, twice or damaged."""
        fed = [sample for sample in self._episode.replays[0].samples if Status.INJECTING in sample.status]
        for row, sample in enumerate(fed):
            if not np.array_equal(
                [gyro.counts for gyro in sample.gyros], self._stage.motion_counts[row % len(self._stage.motion)]
            ):
                yield sample

    def _restarts_after_breaks(self) -> Check:
        bridged = [
            sample
            for index, replay in enumerate(self._episode.replays)
            for before, sample in pairwise(replay.samples)
            if Quality.RESTARTED not in sample.channels[index].quality
            and Status.INJECTING not in sample.status
            and (sample.index != before.index + 1 or sample.channels[index].source != before.channels[index].source)
        ]
        return none_of("restarts", bridged, "estimates bridge a break in the signal", "no break is bridged")

    def _relocked(self) -> Check:
        # A board waiting for its next injected sample has not lost its lock.
        samples = self._episode.replays[0].samples if self._rig.injector else self._sent
        locked = np.ones(len(samples), dtype=bool)
        for index in range(self._settings.estimators):
            locked &= holds_tones(estimates_of(samples, self._settings, index), self.case.true_hz)
            locked &= np.array(
                [s.channels[index].source is wanted_source(self._settings, index) for s in samples], bool
            )
        lapses = np.flatnonzero(~locked)
        held_from = lapses[-1] + 1 if len(lapses) else 0
        if len(samples) - held_from < _HELD_FOR_S * self._settings.rate_hz or not self._is_sound_lately(samples):
            return Check("relock", False, "the true tones were not held again")
        recovery_s = round(max(0.0, self._rig.time_of(samples[held_from]) - self._episode.end_s), 3)
        self.case.figures["recovery_s"] = recovery_s
        return Check(
            "relock", recovery_s <= RELOCK_WITHIN_S, f"{recovery_s:g} s after the end (limit {RELOCK_WITHIN_S:g})"
        )

    def _is_sound_lately(self, samples: list[Sample]) -> bool:
        return all(any(self._is_sound(s, index) for s in samples[-3:]) for index in range(self._settings.estimators))
