"""The few signals on which a mutant must give itself away."""

from collections.abc import Iterator

import numpy as np

from tremortrack.estimator import Floats, as_three_axes, to_counts
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone, built_in
from tremortrack_codegen.host.kernel import FixedEstimator
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_hil.checks.lockstep.findings import Miss
from tremortrack_hil.checks.lockstep.follower import Follower
from tremortrack_hil.mutants.catalogue import Mutant
from tremortrack_hil.tune.simulated import irregular_tone

# The defaults, and settings that use the constants which the defaults leave idle.
SETTINGS = (Settings(), Settings(band_hz=(3.37, 12), resolution_hz=0.5, tones=5, lead_s=0.05, rate_hz=200, floor_dps=5))


def signals_dps(settings: Settings) -> Iterator[Floats]:
    """Between them they cross every threshold slowly, both ways."""
    rate_hz, (low_hz, high_hz) = settings.rate_hz, settings.band_hz

    def played(*tones: Tone, duration_s: float = 8, noise_dps: float = 3, voluntary_dps: float = 0) -> Floats:
        return Recipe(tones, duration_s, noise_dps, voluntary_dps).simulate(rate_hz).samples_dps

    yield np.outer(built_in("action").simulate(rate_hz).samples_dps[: round(4 * rate_hz)], (0.6, -0.64, 0.48))
    yield played(Tone(4.5, 150), Tone(((0, 5), (4, 5.6)), 120, 0.25), Tone(9.5, 40))
    yield played(Tone(low_hz + 0.8, 100, -0.25), Tone(high_hz - 1, 60, 0.3))

    # A tone that gets no slot makes its bin as large as a bin can be.
    yield played(Tone(4, 100), Tone(7.5, 100), Tone(high_hz - 1, 70), duration_s=4, noise_dps=0)

    # A turning sensor, knocks of every size and length, and the rails.
    wave_dps = irregular_tone(np.random.default_rng(1), 8 * rate_hz / 100, 5.5 * 100 / rate_hz).samples_dps
    angle = np.linspace(0, 2 * np.pi, len(wave_dps))
    knocked_dps = wave_dps[:, np.newaxis] * np.column_stack([np.cos(angle), np.sin(angle), 0.2 + 0 * angle])
    for knock, start in enumerate(range(100, len(wave_dps) - 40, 40)):
        knocked_dps[start : start + 1 + 15 * (knock % 5 == 4), 2] += np.interp(knock % 8, (0, 5, 7), (300, 700, 2100))
    yield knocked_dps

    swelling = np.interp(np.arange(round(10 * rate_hz)) / rate_hz, (0, 5, 10), (0, 3 * settings.floor_dps, 0))
    weak_dps = swelling * played(Tone(6, 1), Tone(11, 0.6), duration_s=10, noise_dps=0)
    yield weak_dps + played(duration_s=10, noise_dps=0.1)
    quiet_dps = played(noise_dps=0.1)
    quiet_dps[50::20] += np.linspace(5, 14, len(quiet_dps[50::20]))
    yield quiet_dps
    gap_hz = settings.resolution_hz
    yield played(Tone(5, 100), Tone(5 + 1.8 * gap_hz, 100, -gap_hz / 20), duration_s=25, noise_dps=1)
    yield played(Tone(5, 100), Tone(5 + 3 * gap_hz, 100), duration_s=22)
    yield played(Tone(high_hz - 0.5, 100, 0.4), noise_dps=30, voluntary_dps=300)

    # A swell to the rails, and single knocks on a silent sensor.
    yield np.linspace(0.8, 1.2, round(3 * rate_hz)) * played(Tone(5, settings.gyro_range_dps), duration_s=3)
    silent_dps = np.zeros(round(12 * rate_hz))
    silent_dps[50 :: round(rate_hz)] = np.linspace(6.9, 8.6, 12)
    yield silent_dps

    # The closest pair becomes one line, so that its two tones creep together before the fit lets go.
    closing = Tone(((0, 5 + 1.6 * gap_hz), (6.3, 5 + 0.3 * gap_hz)), 100)
    yield played(Tone(5, 100), closing, duration_s=14, noise_dps=1)

    # A turning tone too weak to be flagged, so that its sign is chosen afresh all the time.
    faint_dps = played(Tone(6, 0.7 * settings.floor_dps), duration_s=12, noise_dps=0)
    angle = np.linspace(0, 4 * np.pi, len(faint_dps))
    yield faint_dps[:, np.newaxis] * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])


def first_miss(mutant: Mutant | None) -> Miss | None:
    """With no mutant, that of the right kernel."""
    for settings in SETTINGS:
        follower = Follower(FixedEstimator(settings, mutant.sources(settings) if mutant else kernel_sources(settings)))
        for samples_dps in signals_dps(settings):
            follower.reset()
            follower.run_in_full(to_counts(as_three_axes(samples_dps, settings), settings))
            if misses := follower.findings.misses:
                return min(misses.values(), key=lambda miss: miss.sample)
    return None
