"""What the bench plays: its own two-tone tremor, a built-in signal, or the user's log."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs import Log
from tremortrack.settings import Settings
from tremortrack.signals import Recipe, Tone, built_in
from tremortrack_hil.emulators.motion import Motion

# Every sample is kept for the checks, at about 2 kB each.
MAX_SAMPLES = 200_000
# Each gap costs a power cycle of the board.
MAX_GAPS = 500
_CLOSE_TONES_HZ = (5.25, 4.65)
_AMPLITUDES_DPS = (153, 128)
_BAND_MARGIN_HZ = 0.2
# The smallest gyro range that those amplitudes fit.
_ROOMY_RANGE_DPS = 500


@dataclass(frozen=True)
class Stimulus:
    name: str
    settings: Settings  # what the board must be running
    time_s: Floats
    stretches: tuple[Motion, ...]  # from each gap to the next
    true_hz: tuple[float, ...] = ()  # the tones, where they are known and steady


def bench_tones_hz(settings: Settings, tones_hz: tuple[float, ...] = _CLOSE_TONES_HZ) -> tuple[float, ...]:
    """These tones, strongest first, moved in steps of 0.05 Hz if the band leaves them out. One, if it is narrow."""
    low_hz, high_hz = settings.band_hz[0] + _BAND_MARGIN_HZ, settings.band_hz[1] - _BAND_MARGIN_HZ
    kept_hz = tones_hz[: settings.tones if max(tones_hz) - min(tones_hz) <= high_hz - low_hz + 1e-9 else 1]
    fits = low_hz <= min(kept_hz) and max(kept_hz) <= high_hz
    shift_hz = 0 if fits else round(10 * (low_hz + high_hz - min(kept_hz) - max(kept_hz))) / 20
    return tuple(round(tone_hz + shift_hz, 2) for tone_hz in kept_hz)


def bench_recipe(
    settings: Settings, duration_s: float, noise_dps: float, tones_hz: tuple[float, ...] = _CLOSE_TONES_HZ
) -> Recipe:
    scale = min(1.0, settings.gyro_range_dps / _ROOMY_RANGE_DPS)
    tones = [
        Tone(hz, scale * dps) for hz, dps in zip(bench_tones_hz(settings, tones_hz), _AMPLITUDES_DPS, strict=False)
    ]
    return Recipe(tones, duration_s, scale * noise_dps)


def from_signal(settings: Settings, name: str | None = None, seed: int = 0) -> Stimulus:
    """The built-in signal of that name, or else the bench's own, whose tones are then checked too."""
    tones_hz = _CLOSE_TONES_HZ[:1] if settings.trigger else _CLOSE_TONES_HZ  # a beat has no one phase
    recipe = built_in(name) if name else bench_recipe(settings, duration_s=10, noise_dps=10, tones_hz=tones_hz)
    motion = Motion.from_recipe(settings, recipe, seed)
    true_hz = () if name else bench_tones_hz(settings, tones_hz)
    title = name or f"a simulated tremor at {' and '.join(f'{hz:g}' for hz in true_hz)} Hz"
    return Stimulus(title, settings, np.arange(len(motion), dtype=float) / motion.rate_hz, (motion,), true_hz)


def from_log(log: Log, settings: Settings) -> Stimulus:
    """The log at the rate of `settings`."""
    whole = log.read_at(settings.rate_hz)
    for count, limit, things in (
        (len(whole.time_s), MAX_SAMPLES, "samples"),
        (len(whole.gap_starts), MAX_GAPS, "gaps"),
    ):
        if count > limit:
            raise UserError(f"{log.path} has {count:,} {things}, and the bench takes {limit:,}; play a part of it")
    played = (Motion.from_samples(settings, stretch.samples_dps) for stretch in whole.stretches())
    # A recording has been through a board's filter once already.
    stretches = tuple(motion.unfiltered(log.settings) for motion in played)
    return Stimulus(log.path.name, settings, whole.time_s, stretches)


def settings_for_log(log: Log, given: Settings, require_fit: Callable[[Settings], object]) -> Settings:
    """A board runs at the log's own rate if it can and no other was asked for, so that nothing is resampled."""
    if "rate_hz" not in given.model_fields_set:
        try:
            require_fit(log.settings)
        except UserError:
            return given
        return log.settings
    return log.settings if log.rate_hz == given.rate_hz else given
