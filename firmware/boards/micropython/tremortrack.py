"""The estimator and the gyro driver, for your own MicroPython program.

gyro, estimator = Gyro(machine.I2C(0)), Estimator()
for missed in periods():
    if gyro.read() and not missed:
        estimator.step(gyro.x, gyro.y, gyro.z)
    else:
        estimator.reset()

Only what returns a list or a float, and a failed transfer, allocates memory.
"""

import sys
from array import array
from time import sleep_us, ticks_add, ticks_diff, ticks_us

from micropython import const

# By MicroPython's number for the CPU. A Cortex-M3 runs the M0's code, and an M7 the M4's.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 5: "armv6m", 6: "armv6m", 7: "armv7emsp", 8: "armv7emsp"}
# As in board.h.
_OK = const(0)
_NACK = const(1)
_STUCK = const(2)
_MAX_BYTES = const(12)
# From MicroPython 1.24 a longer sleep may end this much late.
_EXACT_SLEEP_US = const(1000)
# Longer than any sound transfer at 400 kHz, and than any refusal at 100 kHz.
I2C_TIMEOUT_US = const(600)

_architecture = _ARCHITECTURES.get(getattr(sys.implementation, "_mpy", 0) >> 10 & 0x3F)
if not _architecture:
    raise ImportError("tremortrack needs an ARM Cortex-M or x64 MicroPython that loads native modules")
native = __import__("tremortrack_" + _architecture)

TONES = native.TONES
BINS = native.BINS
RATE_HZ = native.RATE_MILLIHZ / 1000
DPS_PER_COUNT = native.MICRODPS_PER_COUNT / 1e6
LEAD_S = native.LEAD_MICROSECONDS / 1e6
THRESHOLD = native.THRESHOLD_Q16 / 65536
_HEALTH_NAMES = native.HEALTH_NAMES.split(",")


class Estimator:
    """Give it each sample, at RATE_HZ. Tones count from 0, strongest first.

    `filtered` says whether the samples are a Gyro's, whose filter is then made up for. By default they are taken to
    be so once the program has made a Gyro.
    """

    def __init__(self, filtered=None):
        self._filtered = filtered
        self._state = bytearray(native.ESTIMATOR_BYTES)
        # A frequency and an amplitude for each tone, then tremor, voluntary motion and flags.
        self._estimate = array("h", bytearray(native.ESTIMATE_BYTES))
        self.reset()

    def reset(self):
        """Forget the past. Call it after any break in the samples."""
        native.estimator_init(self._state)
        for index in range(len(self._estimate)):
            self._estimate[index] = 0

    def step(self, x, y=0, z=0):
        """Take one sample, in whole counts of DPS_PER_COUNT."""
        native.estimator_step(self._state, self._estimate, x, y, z, self._is_filtered())

    def frequency_mhz(self, tone=0):
        """In millihertz; 0 until the tone is found."""
        return self._of_tone(tone, 0)

    def amplitude_counts(self, tone=0):
        return self._of_tone(tone, 1)

    def phase_q16(self, tone=0):
        """In 1/65536 of a turn since the tone's positive peak, LEAD_S after the last sample; 0 until it is found."""
        return native.phase_q16(self._state, tone, self._is_filtered())

    def phase_deg(self, tone=0):
        return self.phase_q16(tone) * (360 / 65536)

    def until_phase_us(self, degrees, tone=0):
        """How long after the last sample the phase will next be so many whole degrees; None without tremor."""
        frequency_mhz = self.frequency_mhz(tone)
        if not (self.present and frequency_mhz):
            return None
        ahead_q16 = int(degrees) % 360 * 65536 // 360 - self.phase_q16(tone) & 0xFFFF
        return ahead_q16 * 15259 // frequency_mhz  # 10^9 / 2^16: the product stays a small integer

    @property
    def fundamental_tone(self):
        """0, unless the first tone is the second harmonic of another."""
        return native.fundamental_rank(self._estimate)

    def direction_q15(self, axis, tone=0):
        """One part (axis 0, 1 or 2) of `direction`, with 32767 for 1."""
        return native.direction_q15(self._state, axis, tone)

    def direction(self, tone=0):
        """The unit vector along which the tone's positive peak points; zeros until it is found."""
        return [self.direction_q15(axis, tone) / 32767 for axis in range(3)]

    @property
    def confidence_q16(self):
        return native.confidence_q16(self._state)

    @property
    def confidence(self):
        """0 to 1. `present` turns true as it reaches THRESHOLD, and false well below that."""
        return self.confidence_q16 / 65536

    @property
    def tremor_counts(self):
        return self._estimate[-3]

    @property
    def voluntary_counts(self):
        return self._estimate[-2]

    @property
    def present(self):
        return bool(self._estimate[-1] & native.PRESENT)

    @property
    def clipped(self):
        return bool(self._estimate[-1] & native.CLIPPED)

    def tones(self):
        """(frequency in Hz, peak amplitude in deg/s) of each tone found."""
        return [
            (self.frequency_mhz(tone) / 1000, self.amplitude_counts(tone) * DPS_PER_COUNT)
            for tone in range(TONES)
            if self.frequency_mhz(tone)
        ]

    def spectrum(self):
        """(frequency in Hz, amplitude in deg/s) of each bin: the tones, over a coarse spectrum of what they leave."""
        return [
            (
                (native.LOWEST_MICROHZ + index * native.RESOLUTION_MICROHZ) / 1e6,
                native.bin_amplitude_counts(self._state, index, self._is_filtered()) * DPS_PER_COUNT,
            )
            for index in range(BINS)
        ]

    def _is_filtered(self):
        return Gyro.in_use if self._filtered is None else self._filtered

    def _of_tone(self, tone, field):
        if not 0 <= tone < TONES:
            raise IndexError("no such tone")
        return self._estimate[2 * tone + field] & 0xFFFF


class Gyro:
    """An LSM6DS3 or LSM6DS3TR-C on a machine.I2C. It is found, set up, and found again after a fault, by `read`."""

    in_use = False

    def __init__(self, i2c, address=0x6A):
        Gyro.in_use = True
        self._bus = Bus(i2c)
        self._state = bytearray(native.GYRO_BYTES)
        self._reading = array("h", bytearray(8))  # health and identity, then the axes
        self.x = self.y = self.z = 0
        native.gyro_start(self._state, self._reading, address)

    def read(self):
        """Call it once a period. Returns whether x, y and z hold a sound reading, in counts."""
        reading = self._reading
        native.gyro_poll(self._state, reading, self._bus)
        self.x, self.y, self.z = reading[1], reading[2], reading[3]
        return not reading[0] & 0xFF

    @property
    def health(self):
        return _HEALTH_NAMES[self._reading[0] & 0xFF]


def periods():
    """Yields at RATE_HZ, with no drift. The value is how many periods were skipped because the caller was late."""
    due_us, fraction, missed = ticks_us(), 0, 0
    while True:
        wait_us = ticks_diff(due_us, ticks_us())
        if wait_us < -(native.PERIOD_US // 2):
            missed += 1
        else:
            while wait_us > 0:
                sleep_us(wait_us - _EXACT_SLEEP_US if wait_us > _EXACT_SLEEP_US else wait_us)
                wait_us = ticks_diff(due_us, ticks_us())
            yield missed
            missed = 0
        fraction += native.PERIOD_FRACTION
        due_us = ticks_add(due_us, native.PERIOD_US + (fraction >> 16))
        fraction &= 0xFFFF


class Bus:
    """The transfers of the native sensor driver, on a machine.I2C.

    They avoid readfrom_mem and writeto_mem, which report nothing when a byte after the address is refused.
    """

    def __init__(self, i2c):
        self.i2c = i2c
        self._register = bytearray(1)
        self._register_and_value = bytearray(2)
        self._values_by_count = [bytearray(count) for count in range(_MAX_BYTES + 1)]

    def read(self, address, first_register, count):
        """The values, or the reason why not."""
        self._register[0] = first_register
        values = self._values_by_count[count]
        started_us = ticks_us()
        try:
            if self.i2c.writeto(address, self._register, False) != 1:
                return _NACK
            self.i2c.readfrom_into(address, values)
        except OSError:
            return _failure_since(started_us)
        return values

    def write(self, address, register, value):
        message = self._register_and_value
        message[0], message[1] = register, value
        started_us = ticks_us()
        try:
            return _OK if self.i2c.writeto(address, message) == 2 else _NACK
        except OSError:
            return _failure_since(started_us)

    def recover(self):
        """Freeing a stuck bus takes its pins; see tremortrack_board.OwnedBus."""


def _failure_since(started_us):
    # By the clock, because an OSError raised while the heap is locked has no errno.
    return _STUCK if ticks_diff(ticks_us(), started_us) >= I2C_TIMEOUT_US else _NACK
