"""The trigger's own faults. In each it pulses on a steady tone, and then something happens that must silence it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tremortrack.bmwflc.tuning import CLIPPED_SHARE
from tremortrack.estimator import Floats
from tremortrack.settings import Settings
from tremortrack.settings.trigger import MOST_HIGH_SHARE
from tremortrack.wire.schema import TRIGGER_LEASE_S, Kind
from tremortrack_codegen.targets import Image
from tremortrack_hil.checks import Case, Check, obeys_hardware
from tremortrack_hil.checks.pulses import Pin, pulse_checks
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.emulators.sensor_model import Knob
from tremortrack_hil.rig import Rig, emulated_rig
from tremortrack_hil.rig.injection import Injector, injected_counts
from tremortrack_hil.rig.stimulus import bench_tones_hz

CHANGE_S = 2.5  # of the motion, at which it changes
TONE_DPS = 40
_START_UP_S = 0.3  # at most, until the motion starts
_COMMAND_S = 0.03
_USUAL_TRIGGER = {"phase_deg": 90, "pulse_ms": 15}


def _steady(wave_dps: Floats, settings: Settings) -> Floats:
    return wave_dps


@dataclass(frozen=True)
class Trial:
    """The pin must stay low for `quiet_s`, starting `within_s` after the change."""

    within_s: float
    quiet_s: float = 1.0
    act: Callable[[Rig], object] = lambda rig: None
    changed: Callable[[Floats, Settings], Floats] = _steady  # the motion from then on
    trigger: dict[str, Any] = field(default_factory=dict)
    prepare: Callable[[Rig], object] = lambda rig: None
    in_mid_pulse: bool = False


def _noisy(wave_dps: Floats, settings: Settings) -> Floats:
    """It stays flagged, with less confidence."""
    noise_dps = np.random.default_rng(0).normal(0, 0.45 * TONE_DPS * (settings.rate_hz / 100) ** 0.5, len(wave_dps))
    return wave_dps + noise_dps


def _clipping(wave_dps: Floats, settings: Settings) -> Floats:
    """A slow turn carries it to the rail, where its peaks are cut."""
    rise = np.sin(np.pi / 2 * np.minimum(np.arange(len(wave_dps)) / settings.rate_hz, 1)) ** 2
    clipped_dps: Floats = wave_dps + rise * (CLIPPED_SHARE * settings.gyro_range_dps - 0.5 * TONE_DPS)
    return clipped_dps


def _machine(name: str, *arguments: int) -> Callable[[Rig], object]:
    return lambda rig: getattr(rig.board and rig.board.machine, name)(*arguments)


def _inject(rig: Rig) -> None:
    rig.injector = Injector(rig.link, injected_counts(_motion(rig.settings, _steady), rig.settings, True), True)


def _go_away(rig: Rig) -> None:
    rig.link.order = None


TRIALS = {
    "trigger-no-tremor": Trial(1.3, changed=lambda wave_dps, _: 0 * wave_dps),
    "trigger-weak": Trial(1.0, changed=lambda wave_dps, _: wave_dps / 2, trigger={"least_dps": 0.7 * TONE_DPS}),
    "trigger-clipping": Trial(1.2, 2.5, changed=_clipping),
    "trigger-unplugged": Trial(_COMMAND_S, 2.0, _machine("set_sensor", 0, Knob.UNPLUGGED, 1)),
    "trigger-restart": Trial(_COMMAND_S, 0.25, lambda rig: rig.link.send(Kind.RESTART)),
    "trigger-injection": Trial(_COMMAND_S, 2.0, _inject),
    "trigger-reset": Trial(0, 0.4, _machine("reset"), in_mid_pulse=True),
    "trigger-hang": Trial(0, 0.4, _machine("hang"), in_mid_pulse=True),
    "trigger-off": Trial(_COMMAND_S, act=lambda rig: rig.link.set_trigger(None)),
    "trigger-sham": Trial(_COMMAND_S, act=lambda rig: rig.link.set_trigger(0, sham=True)),
    "trigger-host-gone": Trial(TRIGGER_LEASE_S + _COMMAND_S, act=_go_away, prepare=lambda rig: rig.link.set_trigger(0)),
    # These two only thin the pulses out, which the checks of every run judge.
    "trigger-unsure": Trial(3.0, 0, changed=_noisy, trigger={"least_confidence": 0.99}),
    "trigger-too-fast": Trial(1.0, 0, trigger={"max_rate_hz": 2}),
}


def trial_settings(name: str, settings: Settings) -> Settings:
    """Only the phase and the width are the user's, since the trial's tone must pass the other limits."""
    own = settings.trigger.model_dump(include={"phase_deg", "pulse_ms"}) if settings.trigger else _USUAL_TRIGGER
    trigger = own | {"max_rate_hz": min(25, 1000 * MOST_HIGH_SHARE / own["pulse_ms"])} | TRIALS[name].trigger
    return settings.replace(trigger=trigger, confidence=True, stream="frames")


def run_trigger_fault(image: Image, name: str, seed: int = 0) -> Case:
    trial, settings = TRIALS[name], image.settings
    with emulated_rig(image, _motion(settings, trial.changed, seed), seed=seed) as rig:
        assert rig.board
        trial.prepare(rig)
        rig.run_until(CHANGE_S + _START_UP_S)
        if trial.in_mid_pulse:
            _run_until_high(rig)
        changed_s = rig.now_s()
        trial.act(rig)
        rig.run_until(changed_s + trial.within_s + trial.quiet_s)
        take, measured = rig.take(), rig.board.measurements()
    rises_s = Pin(take, settings).rises_s - changed_s
    before, after = int((rises_s <= 0).sum()), int((rises_s > trial.within_s).sum())
    case = Case(name, settings, samples=take.sent)
    outcome = f"{before} pulses, then " + (
        f"none from {trial.within_s:g} s on" if trial.quiet_s else "each within its limits"
    )
    case.figures = {"recovery_s": None, "flagged_s": None, "samples_lost": None, "outcome": outcome}
    case.checks += [
        Check("pulsed", before > 0, f"{before} pulses before the fault"),
        Check("silenced", not after, f"{after} pulses over {trial.within_s:g} s after it"),
        *pulse_checks(take, settings),
        obeys_hardware(measured),
    ]
    return case


def _run_until_high(rig: Rig) -> None:
    give_up_s = rig.now_s() + 1
    while not rig.trigger_is_high and rig.now_s() < give_up_s:
        rig.poll()


def _motion(settings: Settings, changed: Callable[[Floats, Settings], Floats], seed: int = 0) -> Motion:
    (tone_hz,) = bench_tones_hz(settings, (5.25,))
    wave_dps = TONE_DPS * np.sin(2 * np.pi * tone_hz * np.arange(round(12 * settings.rate_hz)) / settings.rate_hz)
    start = round(CHANGE_S * settings.rate_hz)
    wave_dps[start:] = changed(wave_dps[start:], settings)
    wave_dps[-start:] *= np.linspace(1, 0, start)  # the loop's end plays while the gyros warm up
    return Motion.from_samples(settings, wave_dps + np.random.default_rng(seed).normal(0, 0.3, len(wave_dps)))
