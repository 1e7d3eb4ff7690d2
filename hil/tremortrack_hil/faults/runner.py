"""Runs faults, each on a fresh emulated board or in turn on a real one."""

from fnmatch import fnmatchcase

from tremortrack.settings import Settings
from tremortrack_codegen.kernel.fit import for_firmware
from tremortrack_codegen.targets import Image, load_board
from tremortrack_hil.checks import Case, Check
from tremortrack_hil.emulators import load_emulator
from tremortrack_hil.faults.catalogue import Fault
from tremortrack_hil.faults.episode import SETTLE_S, Stage, fault_events, fault_motion
from tremortrack_hil.faults.judge import judge
from tremortrack_hil.faults.trigger import TRIALS, run_trigger_fault, trial_settings
from tremortrack_hil.faults.vibration import run_vibration
from tremortrack_hil.rig import NoAnswer, Rig, emulated_rig

# A starved board waits for its samples, so on a real port the lead-in is counted in samples, up to this long.
_LEAD_IN_TIMEOUT_S = 30.0


def why_inapplicable(fault: Fault, board: str, is_real: bool = False, settings: Settings | None = None) -> str | None:
    if is_real:
        return None if fault.disturbance else "only faults of the serial line can be put into a real board"
    if fault.needs_filter and settings and not for_firmware(settings, board).fifo_hz:
        return "with these settings the firmware does not use the sensor's FIFO"
    if fault.name in TRIALS and settings and not settings.trigger:
        return "the settings have no [trigger] table"
    reasons = load_emulator(board).INAPPLICABLE_FAULTS
    return next((reason for pattern, reason in reasons.items() if fnmatchcase(fault.name, pattern)), None)


def run_emulated(image: Image, fault: Fault, seed: int = 0) -> Case:
    settings = image.settings.replace(**fault.settings, stream="frames")
    settings = trial_settings(fault.name, settings) if fault.name in TRIALS else settings
    if settings.model_dump() != image.settings.model_dump():
        image = load_board(image.board).build(settings)
    try:
        if fault.name in TRIALS:
            return run_trigger_fault(image, fault.name, seed)
        if fault.vibrates:
            return run_vibration(image, fault.name, seed)
        motion = fault_motion(settings, seed)
        with emulated_rig(image, motion, fault_events(fault, 0) if fault.at_boot else (), seed) as rig:
            stage = Stage(rig, motion)
            return judge(stage, stage.run(fault, 0 if fault.at_boot else SETTLE_S))
    except NoAnswer as error:
        return Case(fault.name, settings, [Check("handshake", False, str(error))], {"recovery_s": None})


def run_injected(rig: Rig, fault: Fault, seed: int = 0) -> Case:
    motion = fault_motion(rig.settings, seed, for_injection=True)
    rig.inject(motion, loop=True)
    give_up_s = rig.now_s() + _LEAD_IN_TIMEOUT_S
    while rig.injector and rig.injector.taken < SETTLE_S * rig.settings.rate_hz and rig.now_s() < give_up_s:
        rig.poll()
    stage = Stage(rig, motion)
    case = judge(stage, stage.run(fault, rig.now_s()))
    rig.return_to_sensors()
    return case
