"""Plays a signal through a board, and checks every sample that comes back."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tremortrack.estimator import Flags
from tremortrack.wire.messages import Sample, estimates_of, gyro_counts
from tremortrack.wire.schema import Source, Status
from tremortrack_codegen.targets import Image
from tremortrack_hil.checks import Case, Check, holds_tones, none_of, obeys_hardware, wanted_source
from tremortrack_hil.checks.against_host import compare_with_references
from tremortrack_hil.checks.expected_readings import Expectation, may_repeat
from tremortrack_hil.checks.pulse_phase import figures_of, phase_check, time_pulses
from tremortrack_hil.checks.pulses import pulse_checks
from tremortrack_hil.checks.setpoints import output_checks
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.emulators.stepping import Measurements
from tremortrack_hil.rig import NoAnswer, Rig, Take, emulated_rig
from tremortrack_hil.rig.injection import injected_counts
from tremortrack_hil.rig.stimulus import Stimulus

# By the board's clock: how long it may go without consuming a sample before the bench gives up.
STALL_TIMEOUT_S = 3.0
LOCKED_FROM_S = 3.0
MIN_LOCKED_SHARE = 0.9

ShowProgress = Callable[[float], None]


def play_emulated(
    image: Image, stimulus: Stimulus, tolerance_hz: float | None = None, show: ShowProgress = lambda _: None
) -> Case:
    """Through the emulated gyros. The board is power-cycled at each gap."""
    stimulus = replace(stimulus, settings=image.settings)
    takes, measured = [], []
    for motion, show_stretch in _with_progress(stimulus, show):
        try:
            with emulated_rig(image, motion.looped()) as rig:
                takes.append(_play(rig, motion, show_stretch))
                assert rig.board
                measured.append(rig.board.measurements())
        except NoAnswer as error:
            return Case("signal", stimulus.settings, [Check("handshake", False, str(error))])
    case = _judge(stimulus, takes, tolerance_hz)
    if image.settings.trigger:
        _judge_pulses(case, stimulus, takes)
    case.checks.append(obeys_hardware(Measurements(violations=sorted({v for m in measured for v in m.violations}))))
    case.figures |= _costs(image, measured)
    if case.figures["cpu_load_max"] is None:  # a board that never sleeps can only time itself
        case.figures["cpu_load_max"] = max((sample.cpu_load for sample in case.samples), default=None)
    return case


def play_injected(
    rig: Rig, stimulus: Stimulus, tolerance_hz: float | None = None, show: ShowProgress = lambda _: None
) -> Case:
    """Over the serial line, for a board whose gyros nothing can move."""
    stimulus = replace(stimulus, settings=rig.settings)
    takes = []
    for motion, show_stretch in _with_progress(stimulus, show):
        rig.inject(motion)
        takes.append(_play(rig, motion, show_stretch))
    returned = rig.return_to_sensors()
    case = _judge(stimulus, takes, tolerance_hz)
    case.checks.append(Check("returns_to_sensors", returned, "when told to" if returned else "it is still injecting"))
    case.figures["cpu_load_max"] = max((sample.cpu_load for sample in case.samples), default=None)
    return case


def _with_progress(stimulus: Stimulus, show: ShowProgress) -> Iterator[tuple[Motion, Callable[[int], None]]]:
    done = 0
    for motion in stimulus.stretches:

        def show_stretch(count: int, before: int = done) -> None:
            show((before + count) / len(stimulus.time_s))

        yield motion, show_stretch
        done += len(motion)


def _play(rig: Rig, motion: Motion, show: Callable[[int], None]) -> Take:
    """Listen until the board has consumed the whole motion. The take ends with its last sample."""

    def is_played(sample: Sample) -> bool:
        return sample.channels[0].source is not Source.NONE and (Status.INJECTING in sample.status) != bool(rig.board)

    count, progress_s = sum(map(is_played, rig.line.sent)), rig.now_s()
    while count < len(motion) and rig.now_s() < progress_s + STALL_TIMEOUT_S:
        if played := sum(map(is_played, rig.poll())):
            count, progress_s = count + played, rig.now_s()
            show(count)
    take = rig.take()
    rows = [row for row, sample in enumerate(take.sent) if is_played(sample)][: len(motion)]
    if not rows:
        return replace(take, sent=[] if rig.injector else take.sent)
    return replace(take, sent=take.sent[rows[0] if rig.injector else 0 : rows[-1] + 1])


def _judge(stimulus: Stimulus, takes: list[Take], tolerance_hz: float | None) -> Case:
    settings = stimulus.settings
    case = Case("signal", settings, played_time_s=stimulus.time_s, true_hz=stimulus.true_hz)
    case.samples = [sample for take in takes for sample in take.sent]
    compare_with_references(case, case.samples, tolerance_hz)
    played = case.replays[0].samples
    case.checks[:0] = [_consumed_the_signal(stimulus, played, case.samples)]
    case.checks.append(_valid_throughout(stimulus, played))
    if stimulus.true_hz:
        case.checks.append(_finds_the_tones(case))
    outputs = [check for take in takes for check in (*output_checks(take, settings), *pulse_checks(take, settings))]
    case.checks += {check.name: check for check in sorted(outputs, key=lambda check: not check.passed)}.values()
    return case


def _judge_pulses(case: Case, stimulus: Stimulus, takes: list[Take]) -> None:
    timings = [time_pulses(take, motion, case.settings) for take, motion in zip(takes, stimulus.stretches, strict=True)]
    first_rows = np.cumsum([0, *map(len, stimulus.stretches[:-1])])
    starts_s = stimulus.time_s[first_rows] - stimulus.time_s[0]
    pulses_s = np.concatenate([start_s + timing.pulses_s for start_s, timing in zip(starts_s, timings, strict=True)])
    case.figures |= (figures := figures_of(timings)) | {"pulses_s": pulses_s.round(6).tolist()}
    case.checks += filter(None, [phase_check(figures, case.settings)])


def _consumed_the_signal(stimulus: Stimulus, played: list[Sample], samples: list[Sample]) -> Check:
    if len(played) != len(stimulus.time_s):
        cause = f"; {samples[-1].gyros[0].describe().partition(';')[0]}" if samples and not played else ""
        return Check("samples", False, f"{len(played):,} of {len(stimulus.time_s):,} came back{cause}")
    settings, injected = stimulus.settings, Status.INJECTING in played[0].status
    ends = np.cumsum([len(motion) for motion in stimulus.stretches])
    right = []
    for motion, counts in zip(stimulus.stretches, np.split(gyro_counts(played), ends[:-1]), strict=True):
        if injected:
            right.append((counts == injected_counts(motion, settings)).all(axis=2))
        else:
            right.append(Expectation(motion.looped(), settings).allows(np.arange(len(motion)) / motion.rate_hz, counts))
    wrong = [played[row] for row in np.flatnonzero(~np.concatenate(right).all(axis=1))]
    how = "played, through the filter" if settings.fifo_hz else "played"
    return none_of("samples", wrong, "differ from those played", f"all {len(played):,} came back as {how}")


def _valid_throughout(stimulus: Stimulus, played: list[Sample]) -> Check:
    """A board withholds only an estimate from a reading that repeats the last, as a freezing sensor's would."""
    unfit = [
        sample
        for sample, is_excused in zip(played, _may_have_repeated(stimulus, played), strict=True)
        for index, channel in enumerate(sample.channels)
        if channel.source is not wanted_source(stimulus.settings, index) or not (channel.valid or is_excused)
    ]
    return none_of(
        "valid", unfit, "estimates are invalid or from the wrong gyro", "no estimate is withheld without cause"
    )


def _may_have_repeated(stimulus: Stimulus, played: list[Sample]) -> Flags:
    if stimulus.settings.fifo_hz and len(played) == len(stimulus.time_s):
        return np.concatenate(
            [may_repeat(each.looped(), stimulus.settings)[: len(each)] for each in stimulus.stretches]
        )
    counts = gyro_counts(played)
    repeated: Flags = (np.diff(counts, axis=0, prepend=counts[:1]) == 0).all(axis=2).any(axis=1)
    return repeated


def _finds_the_tones(case: Case) -> Check:
    start = round(LOCKED_FROM_S * case.settings.rate_hz)
    locked = [
        holds_tones(estimates_of(replay.samples[start:], case.settings, index), case.true_hz)
        for index, replay in enumerate(case.replays)
    ]
    share = min(float(rows.mean()) if len(rows) else 0.0 for rows in locked)
    detail = f"holds the true tones for {100 * share:.0f} % of the time after {LOCKED_FROM_S:g} s"
    return Check("true_tones", share >= MIN_LOCKED_SHARE, detail)


def _costs(image: Image, measured: list[Measurements]) -> dict[str, float | None]:
    def each(name: str) -> list[float]:
        return [value for run in measured if (value := getattr(run, name)) is not None]

    stack_bytes = max(each("stack_bytes"), default=None)
    known_ram = stack_bytes is not None and image.static_ram_bytes is not None
    return {
        "step_cycles_max": max(each("step_cycles_max"), default=None),
        "cpu_load_max": max(each("cpu_load_max"), default=None),
        "ram_bytes": (image.static_ram_bytes or 0) + (stack_bytes or 0) if known_ram else None,
        "stack_bytes": stack_bytes,
        "ram_untouched_bytes": min(each("ram_untouched_bytes"), default=None),
        "flash_bytes": image.flash_bytes,
    }
