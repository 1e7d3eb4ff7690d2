"""The trigger at the emulated pin, and the bench's checks of it."""

import numpy as np
import pytest

from altered_firmware import altered_image, failed_checks
from tremortrack.people.folder import read_people
from tremortrack.people.hindsight import label
from tremortrack.settings import Settings
from tremortrack_codegen.kernel.forecast import forecast
from tremortrack_codegen.targets import load_board, uno
from tremortrack_hil.bench.playback import play_emulated
from tremortrack_hil.checks.pulse_phase import figures_of, time_pulses
from tremortrack_hil.checks.pulses import Pin
from tremortrack_hil.emulators.motion import Motion
from tremortrack_hil.faults.catalogue import FAULTS
from tremortrack_hil.faults.runner import run_emulated
from tremortrack_hil.faults.trigger import TRIALS, run_trigger_fault, trial_settings
from tremortrack_hil.rig import emulated_rig
from tremortrack_hil.rig.stimulus import Stimulus

TRIGGER = {"phase_deg": 90, "pulse_ms": 2}
SETTINGS = Settings(trigger=TRIGGER)
SLOW = pytest.mark.slow
TONE_HZ = 5.3


def play(image, harmonic=0.0, tone_hz=TONE_HZ):
    settings = image.settings
    time_s = np.arange(round(6 * settings.rate_hz)) / settings.rate_hz
    wave_dps = 60 * (np.cos(2 * np.pi * tone_hz * time_s) + harmonic * np.cos(4 * np.pi * tone_hz * time_s + 1))
    noise_dps = np.random.default_rng(0).normal(0, 0.5, (len(time_s), 3))
    motion = Motion.from_samples(settings, np.outer(wave_dps, (0.36, 0.8, -0.48)) + noise_dps)
    return play_emulated(image, Stimulus("test", settings, time_s, (motion,)))


@pytest.mark.parametrize(
    ("board", "changes", "harmonic"),
    [
        ("uno", {}, 0),
        ("pico", {"lead_s": 0.03, "trigger": {"phase_deg": -45, "pulse_ms": 0.1}}, 1.6),
        pytest.param("uno", {"rate_hz": 50, "trigger": {"phase_deg": 0, "pulse_ms": 30}}, 0.5, marks=SLOW),
        pytest.param("uno", {"rate_hz": 250, "fifo_hz": 0, "trigger": TRIGGER | {"pulse_ms": 0.1}}, 0, marks=SLOW),
        pytest.param("uno", {"gyros": "difference", "clock_ppm": 3000}, 0, marks=SLOW),
        pytest.param("pico", {"rate_hz": 450, "tones": 1}, 0, marks=SLOW),
    ],
)
def test_each_pulse_falls_at_the_true_phase_of_the_fundamental(board, changes, harmonic):
    settings = SETTINGS.replace(**changes)
    case = play(load_board(board).build(settings), harmonic)
    assert failed_checks(case) == set() and "pulse_phase" in [check.name for check in case.checks]
    turns = TONE_HZ * (np.array(case.figures["pulses_s"]) + settings.lead_s) - settings.trigger.phase_deg / 360
    settled = turns[turns > 3 * TONE_HZ]
    assert abs(settled - settled.round()).max() < 4 / 360
    assert len(settled) >= 14 and (np.diff(settled.round()) == 1).all()
    if board == "uno":
        expected = forecast(case.settings, board)
        assert case.figures["ram_bytes"] == pytest.approx(expected.ram_bytes, abs=40)
        assert case.figures["flash_bytes"] == pytest.approx(expected.flash_bytes, rel=0.03)


WRONG_IMAGES = {
    "late at the pin": ("uno_trigger.c", "(uint16_t)counts);", "(uint16_t)counts + 10);", "pulse_times"),
    "inverted": (
        "trigger.c",
        "rank, report->order.phase_q16)",
        "rank, report->order.phase_q16 ^ 0x8000)",
        "pulse_phase",
    ),
    "15 ms late": (
        "trigger.c",
        "rank, report->order.phase_q16)",
        "rank, report->order.phase_q16 + 5200)",
        "pulse_phase",
    ),
    "too wide": ("uno_trigger.c", "OCR2A, PULSE_COUNTS)", "OCR2A, PULSE_COUNTS + 10)", "pulse_bounds"),
    "never": ("uno_trigger.c", "DDRD |= _BV(PD3);", "", "pulse_phase"),
}


@pytest.mark.parametrize(
    "flaw", [pytest.param(flaw, marks=SLOW if at > 1 else ()) for at, flaw in enumerate(WRONG_IMAGES)]
)
def test_a_wrong_pulse_fails(flaw):
    *change, check = WRONG_IMAGES[flaw]
    assert check in failed_checks(play(altered_image(*change, SETTINGS)))


@pytest.mark.parametrize("board", ["uno", pytest.param("pico", marks=SLOW)])
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in ("trigger-hang", "trigger-sham") else SLOW) for name in TRIALS]
)
def test_each_trigger_fault_is_met(board, name):
    assert failed_checks(run_emulated(load_board(board).build(SETTINGS), FAULTS[name])) == set()


GUARDS = {
    "trigger-weak": ("trigger.c", ">= APP_TRIGGER_LEAST_COUNTS", "> 0"),
    "trigger-unsure": ("trigger.c", ">= APP_TRIGGER_LEAST_CONFIDENCE_Q16", "> 0"),
    "trigger-clipping": ("trigger.c", "& TREMORTRACK_CLIPPED", "& 0"),
    "trigger-unplugged": ("trigger.c", "!is_sound(report, first)", "(0 && is_sound(report, first))"),
    "trigger-injection": ("trigger.c", "& PROTOCOL_STATUS_INJECTING", "& 0"),
    "trigger-restart": ("app.c", "RESTART:\n        restart_estimators(app);", "RESTART:"),
    "trigger-sham": ("uno_trigger.c", "raises_pin = is_live;", "raises_pin = is_live | 1;"),
    "trigger-host-gone": ("trigger.c", "!--trigger->lease_periods", "0"),
    "trigger-too-fast": ("trigger.c", "since_us < APP_TRIGGER_LEAST_INTERVAL_US", "0"),
}


@pytest.mark.parametrize("name", [pytest.param(name, marks=SLOW if at else ()) for at, name in enumerate(GUARDS)])
def test_a_trigger_fault_fails_without_its_guard(name):
    assert name in FAULTS
    image = altered_image(*GUARDS[name], trial_settings(name, SETTINGS))
    assert failed_checks(run_trigger_fault(image, name)) & {"silenced", "quiet_trigger", "pulse_bounds"}


def test_a_hang_with_interrupts_off_ends_a_pulse_on_the_uno():
    settings = SETTINGS.replace(trigger={"phase_deg": 0, "pulse_ms": 30})
    hang = "has_risen = true; for (;;) {}"
    with emulated_rig(altered_image("uno_trigger.c", "has_risen = true;", hang, settings), steady(settings)) as rig:
        rig.run_until(2)
        widths_s = Pin(rig.take(), settings).widths_s
    assert len(widths_s) and widths_s.max() < 0.0031


def steady(settings):
    return Motion.from_samples(settings, 50 * np.sin(2 * np.pi * 5 * np.arange(400) / 100))


@SLOW
def test_a_board_that_waits_for_its_host_is_quiet_until_told():
    settings = SETTINGS.replace(trigger=TRIGGER | {"wait_for_host": True})
    with emulated_rig(uno.build(settings), steady(settings)) as rig:
        rig.run_until(2)
        rig.link.set_trigger(270)
        rig.run_until(4)
        take = rig.take()
    rises_s = Pin(take, settings).rises_s
    assert rises_s.min() > 2 and len(rises_s) >= 9
    assert {sample.pulse.phase_deg for sample in take.sent if sample.pulse} == {270}


@SLOW
def test_steady_tremor_of_the_cohort_meets_the_targets(shared):
    """Each person's steadiest recording."""
    steadiest = {}
    for wrist in read_people(shared / "cohort"):
        if len(wrist.dps) < 1000 and (share := label(wrist.dps).is_clear.mean()) > 0.5:
            steadiest[wrist.person] = max(
                steadiest.get(wrist.person, (0, None)), (share, wrist.dps), key=lambda each: each[0]
            )
    image, timings = uno.build(SETTINGS), []
    for _, samples_dps in steadiest.values():
        motion = Motion.from_samples(SETTINGS, samples_dps)
        with emulated_rig(image, motion.looped()) as rig:
            rig.run_until(len(motion) / 100 + 0.3)
            timings.append(time_pulses(rig.take(), motion, image.settings))
    figures = figures_of(timings)
    print(len(timings), "people:", figures)
    assert figures["pulse_error_deg"] <= 10 and figures["pulse_near_share"] >= 0.95
    assert figures["pulsed_share"] > 0.9 and figures["doubled_cycles"] == 0 and figures["steady_cycles"] > 500
