"""Sorts people's recordings by what they can test, and adds real tremor to real motion so that the answer is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage, signal

from tremortrack.estimator import Floats
from tremortrack.people.folder import RATE_HZ, Wrist
from tremortrack.people.hindsight import HOP_SAMPLES, WARM_UP_SAMPLES, Labels, label
from tremortrack.people.reel import Reel
from tremortrack.signals.offline import main_direction

HEALTHY = "healthy"
RHYTHMIC_ACTIVITIES = ("teeth", "clapping", "writing")
# No wearer expects their tremor to be followed through these.
SPORTS = ("jogging", "kicking", "catch", "dribbling")
# The spread of a recording's quarter-second means: its slow motion.
STILL_DPS, MOVING_DPS = 3.0, 35.0
DONOR_DPS = 15
OWN_FREQUENCY_HZ = 0.75
ONSET_RAMP_SAMPLES = RATE_HZ // 5


@dataclass(frozen=True, eq=False)
class Labelled:
    wrist: Wrist
    labels: Labels
    slow_dps: float


def labelled(wrists: Sequence[Wrist]) -> list[Labelled]:
    return [Labelled(wrist, label(wrist.dps), _slow_dps(wrist.dps)) for wrist in wrists]


class Marked:
    """A reel, with the labels of each moment at which its tremor is clear."""

    def __init__(self, sources: Sequence[Labelled], recordings_dps: Sequence[Floats]) -> None:
        self.reel = Reel(recordings_dps, [source.wrist.person for source in sources])
        labels = [source.labels for source in sources]
        self.positions = self.reel.at([each.samples[each.is_clear] for each in labels])
        self.frequency_hz = np.concatenate([[], *(each.frequency_hz[each.is_clear] for each in labels)])
        self.amplitude_dps = np.concatenate([[], *(each.amplitude_dps[each.is_clear] for each in labels)])
        self.is_moving = np.array([source.slow_dps > MOVING_DPS for source in sources], dtype=bool)[
            self.reel.recording_of(self.positions)
        ]


class Cohort:
    """`draws` is how many different motions are added to each steady tremor."""

    def __init__(self, everyone: Sequence[Labelled], draws: int = 5, seed: int = 0) -> None:
        clinic = [each for each in everyone if not each.wrist.is_daily]
        daily = [each for each in everyone if each.wrist.is_daily]
        healthy = [each for each in clinic if each.wrist.label == HEALTHY and not each.labels.is_clear.any()]
        self.sources = [each for each in clinic if each.wrist.label != HEALTHY and each.labels.is_clear.any()]
        self.patients = Marked(self.sources, [each.wrist.dps for each in self.sources])
        self._clinic = clinic
        self.healthy = _reel(healthy)
        self.daily = _reel([each for each in daily if each.wrist.label not in RHYTHMIC_ACTIVITIES])
        self.rhythmic = _reel([each for each in daily if each.wrist.label in RHYTHMIC_ACTIVITIES])

        self._random = np.random.default_rng(seed)
        donors = [each for each in self.sources if _is_donor(each)]
        still = self._mix(donors, [each for each in healthy if each.slow_dps < STILL_DPS])
        moving = self._mix(draws * donors, [each for each in healthy if each.slow_dps > MOVING_DPS])
        chores = [each for each in daily if each.wrist.label not in (*RHYTHMIC_ACTIVITIES, *SPORTS)]
        busy = self._mix(draws * donors, chores)
        self.busy = Marked([mix.donor for mix in busy], [mix.tremor_dps + mix.motion_dps for mix in busy])
        self.onsets = Reel([mix.starting_dps() for mix in still], [mix.donor.wrist.person for mix in still])
        self.still, self.moving = Waveforms(still), Waveforms(moving)

    @cached_property
    def irregular(self) -> Marked:
        """Tremor that is not clear, but has been prominent for a second at the frequency of that person's clear one."""
        people = self.patients.reel.people[self.patients.reel.recording_of(self.patients.positions)]
        own_hz = {person: np.median(self.patients.frequency_hz[people == person]) for person in set(people)}
        sources = []
        for each in (each for each in self._clinic if each.wrist.person in own_hz):
            labels = each.labels
            is_own = labels.is_prominent & (abs(labels.frequency_hz - own_hz[each.wrist.person]) < OWN_FREQUENCY_HZ)
            lasts = ndimage.binary_erosion(is_own, np.ones(RATE_HZ // HOP_SAMPLES + 1), border_value=1)
            if (is_marked := lasts & ~labels.is_clear & (labels.samples >= WARM_UP_SAMPLES)).any():
                sources.append(replace(each, labels=replace(labels, is_clear=is_marked)))
        return Marked(sources, [each.wrist.dps for each in sources])

    def _mix(self, donors: Sequence[Labelled], motions: Sequence[Labelled]) -> list["Mixture"]:
        mixtures = []
        for donor in donors:
            if long_enough := [each.wrist.dps for each in motions if len(each.wrist.dps) >= len(donor.wrist.dps)]:
                motion_dps = long_enough[self._random.integers(len(long_enough))][: len(donor.wrist.dps)]
                mixtures.append(Mixture(donor, _zero_phase(donor.wrist.dps, 4, 2, "high"), motion_dps))
        return mixtures


@dataclass(frozen=True)
class Mixture:
    donor: Labelled
    tremor_dps: Floats
    motion_dps: Floats

    def starting_dps(self) -> Floats:
        """With the tremor starting as the warm-up ends."""
        share = np.interp(np.arange(len(self.tremor_dps)) - WARM_UP_SAMPLES, (0, ONSET_RAMP_SAMPLES), (0, 1))
        starting_dps: Floats = self.motion_dps + share[:, np.newaxis] * self.tremor_dps
        return starting_dps


class Waveforms:
    """Tremor and motion laid on one axis, the worst case, with the tremor's own waveform and phase."""

    def __init__(self, mixtures: Sequence[Mixture]) -> None:
        tremors_dps = [_one_axis(mix.tremor_dps) for mix in mixtures]
        sums_dps = [dps + _one_axis(mix.motion_dps) for dps, mix in zip(tremors_dps, mixtures, strict=True)]
        self.reel = Reel(sums_dps, [mix.donor.wrist.person for mix in mixtures])
        self.tremor_dps = np.concatenate([[], *tremors_dps])
        bands_hz = (np.median(mix.donor.labels.frequency_hz) + np.array([-1.5, 1.5]) for mix in mixtures)
        fundamentals = (_zero_phase(dps, 2, band, "band") for dps, band in zip(tremors_dps, bands_hz, strict=True))
        self.phase_deg = np.concatenate([[], *(np.angle(signal.hilbert(dps), deg=True) for dps in fundamentals)])
        # The zero-phase filters are wrong in the last second.
        self.positions = self.reel.span(WARM_UP_SAMPLES, -RATE_HZ)


def _reel(sources: Sequence[Labelled]) -> Reel:
    return Reel([each.wrist.dps for each in sources], [each.wrist.person for each in sources])


def _is_donor(source: Labelled) -> bool:
    labels = source.labels
    is_steady = labels.is_clear[labels.samples >= WARM_UP_SAMPLES].all() and labels.amplitude_dps.min() > DONOR_DPS
    return bool(is_steady) and source.slow_dps < MOVING_DPS


def _zero_phase(dps: Floats, order: int, corners_hz: float | Floats, kind: str) -> Floats:
    sections = signal.butter(order, corners_hz, kind, fs=RATE_HZ, output="sos")
    filtered_dps: Floats = signal.sosfiltfilt(sections, dps, axis=0)
    return filtered_dps


def _slow_dps(dps: Floats) -> float:
    means_dps = dps[: len(dps) // 25 * 25].reshape(-1, 25, 3).mean(axis=1)
    return float(np.sqrt(means_dps.var(axis=0).sum()))


def _one_axis(dps: Floats) -> Floats:
    centred_dps = dps - dps.mean(axis=0)
    along_dps: Floats = centred_dps @ main_direction(centred_dps, "a recording") if centred_dps.any() else dps[:, 0] * 0
    return along_dps
