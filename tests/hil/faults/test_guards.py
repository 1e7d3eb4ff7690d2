"""Each guard in turn is taken out, and the fault that it guards against must then fail its test."""

from itertools import islice

import pytest
from cobs import cobs

from altered_firmware import altered_image, failed_checks
from tremortrack.settings import Settings
from tremortrack.wire import decoder, framing
from tremortrack.wire.link import Link
from tremortrack.wire.schema import Status
from tremortrack_codegen.targets import uno
from tremortrack_hil.emulators.board_as_port import EmulatedBoard
from tremortrack_hil.faults.catalogue import FAULTS
from tremortrack_hil.faults.episode import fault_motion
from tremortrack_hil.faults.runner import run_emulated

# The guard: its file, its text, what replaces that, then the fault and the check that must fail.
GUARDS = {
    "set-up read back": ("gyro.c", "setup != GYRO_ON", "setup == 1", "unplugged-mid-read", "validity"),
    "set-up renewed": ("gyro.c", "gyro->stage = PROBING;", "", "brown-out", "relock"),
    "identity": ("gyro.c", "reading->identity != LSM6DS3 &&", "0 &&", "unknown-identity", "diagnosis"),
    "second identity": ("gyro.c", " && reading->identity != LSM6DS3TR_C", "", "tr-c", "unnoticed"),
    "frozen": ("gyro.c", "gyro->repeats >= APP_FROZEN_PERIODS", "0", "frozen", "flagged"),
    "seen to move": ("gyro.c", "reading->health != PROTOCOL_HEALTH_FROZEN", "1", "frozen", "validity"),
    "settling": ("gyro.c", "= SETTLING_PERIODS;", "= 0;", "unplugged", "validity"),
    "sensor's rate": ("resampler.c", "clock->step_q24 += ", "clock->step_q24 += 0 * ", "clock-slow", "unnoticed"),
    "smoothing": ("resampler.c", ": smoothed(", ": c + 0 * smoothed(", "vibration", "frequency_shift"),
    "FIFO's axes": (
        "gyro.c",
        "!is_still_aligned(gyro, reading)",
        "0 && is_still_aligned(gyro, reading)",
        "fifo-slip",
        "validity",
    ),
    "range": ("gyro.c", "| APP_GYRO_RANGE_BITS", "| 0x08", "range-2000", "validity"),
    "bus recovery": ("gyro.c", "board_i2c_recover();", "(void)0;", "stall-register", "relock"),
    "stale reading": ("channel.c", "? 0 : CHANCE_REPEATS", "? 255 : CHANCE_REPEATS", "frozen", "validity"),
    "restart": (
        "channel.c",
        "if (source != channel->fed_from)",
        "if (source && !channel->fed_from)",
        "unplugged-both",
        "restarts",
    ),
    "state cleared": ("channel.c", "        channel_restart(channel);\n", "", "unplugged-both", "bit_exact"),
    "fallback": ("channel.c", "APP_ESTIMATORS == 1 ? working", "0 ? working", "unplugged", "other_gyro"),
    "command CRC": (
        "frame.c",
        "? (int8_t)count : FRAME_DAMAGED",
        "? (int8_t)count : 4",
        "flip-to-board",
        "loss_counted",
    ),
    "boot flag": ("app.c", ".status = PROTOCOL_STATUS_JUST_BOOTED", ".status = 0", "reset", "flagged"),
    "NACK": ("uno_i2c.c", "BOARD_I2C_OK : BOARD_I2C_NACK", "BOARD_I2C_OK : BOARD_I2C_OK", "nack-register", "diagnosis"),
    "step time-out": ("uno_i2c.c", " && !timed_out()", "", "stall-read-data", "reboots"),
    "stop time-out": ("uno_i2c.c", "if (timed_out())", "if (0)", "stall-stop", "reboots"),
    "clock pulses": ("uno_i2c.c", "pulses < 9", "pulses > 9", "sda-held", "relock"),
    "watchdog": ("uno_clock.c", "wdt_enable(WDTO_60MS);", "", "hang", "alive"),
    "wrapping time": (
        "uno_clock.c",
        "(int32_t)(board_time_us() - time_us) < 0",
        "board_time_us() < time_us",
        "wrap",
        "sample_times",
    ),
}
QUICK = ("set-up read back", "frozen", "sensor's rate", "command CRC", "step time-out", "clock pulses", "watchdog")


@pytest.mark.parametrize(
    "guard", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in GUARDS]
)
def test_a_fault_fails_without_its_guard(guard):
    file_name, old, new, fault, check = GUARDS[guard]
    assert check in failed_checks(run_emulated(altered_image(file_name, old, new), FAULTS[fault]))


def test_every_guard_is_still_in_the_source():
    files = uno.sources(Settings())
    assert [guard for guard, (file_name, old, *_) in GUARDS.items() if files[file_name].count(old) != 1] == []


def test_flipped_bytes_pass_without_the_hosts_crc(monkeypatch):
    def trusting_decode(frame):
        try:
            return cobs.decode(frame)[:-2] if len(frame) > 8 else checking_decode(frame)
        except cobs.DecodeError:
            return None

    checking_decode = framing._decode
    monkeypatch.setattr(framing, "_decode", trusting_decode)
    assert "validity" in failed_checks(run_emulated(uno.build(Settings()), FAULTS["flip-to-host"]))


def test_a_stalled_host_miscounts_without_the_sequence_numbers(monkeypatch):
    account = decoder.Decoder._account
    monkeypatch.setattr(decoder.Decoder, "_account", lambda *arguments: (0, *account(*arguments)[1:]))
    assert "loss_counted" in failed_checks(run_emulated(uno.build(Settings()), FAULTS["host-stalls"]))


@pytest.mark.parametrize("guarded", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_watchdog_is_blamed_though_the_bootloader_wipes_the_reset_flags(guarded):
    image = (
        uno.build(Settings()) if guarded else altered_image("uno_clock.c", "starved_mark = STARVED_MARK;", "(void)0;")
    )
    with (
        EmulatedBoard(image, fault_motion(image.settings), bootloader=True) as board,
        Link(board.lockstep_port()) as link,
    ):
        board.machine.hang()
        after_hang = list(islice(link.samples(), 100))[-1]
        board.machine.reset()
        after_button = list(islice(link.samples(), 100))[-1]
        assert (link.totals.reboots, board.measurements().watchdog_resets) == (2, 1)
    assert (Status.WATCHDOG_RESET in after_hang.status, Status.WATCHDOG_RESET in after_button.status) == (
        guarded,
        False,
    )
