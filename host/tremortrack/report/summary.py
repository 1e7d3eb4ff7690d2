"""The few figures that describe a log's tremor."""

from dataclasses import dataclass

import numpy as np

from tremortrack.estimator import Estimates, Flags, Floats
from tremortrack.logs import Chunk
from tremortrack.settings import Settings

LASTING_SHARE = 0.05


@dataclass(frozen=True)
class ToneSummary:
    """Medians and quartiles over the samples in which tremor is present and this tone is found."""

    share_of_tremor: float
    median_frequency_hz: float
    frequency_quartiles_hz: tuple[float, float]
    median_amplitude_dps: float
    amplitude_quartiles_dps: tuple[float, float]


@dataclass(frozen=True)
class Summary:
    """The medians are those of the strongest tone. Without any tremor they are None."""

    samples: int
    duration_s: float
    rate_hz: float
    gaps: int
    clipped_samples: int
    tremor_share: float
    median_frequency_hz: float | None
    median_amplitude_dps: float | None
    tremor_rms_dps: float | None
    tones: list[ToneSummary | None]

    def lasting_tones(self) -> dict[int, ToneSummary]:
        """By rank from 1, the tones that are more than a flicker as the tremor starts or stops."""
        ranked = enumerate(self.tones, 1)
        return {rank: tone for rank, tone in ranked if tone and tone.share_of_tremor >= LASTING_SHARE}

    def lines(self) -> list[str]:
        gaps = f", {self.gaps} gap{'s' * (self.gaps > 1)}" if self.gaps else ""
        lines = [
            f"{self.duration_s:.1f} s at {self.rate_hz:.4g} Hz{gaps}",
            f"Tremor present {100 * self.tremor_share:.1f} % of the time",
        ]
        for number, tone in self.lasting_tones().items():
            low_hz, high_hz = tone.frequency_quartiles_hz
            lines.append(
                f"Tone {number}: median frequency {tone.median_frequency_hz:.2f} Hz (middle half {low_hz:.2f} to "
                f"{high_hz:.2f}), amplitude {tone.median_amplitude_dps:.1f} deg/s"
                + (f", in {100 * tone.share_of_tremor:.0f} % of the tremor" if number > 1 else "")
            )
        return lines


class Summariser:
    def __init__(self, settings: Settings) -> None:
        self._rate_hz = settings.rate_hz
        self._frequencies = [_Histogram(decimals=3) for _ in range(settings.tones)]
        self._amplitudes = [_Histogram(decimals=1) for _ in range(settings.tones)]
        self._samples = self._present = self._clipped = self._gaps = 0
        self._tremor_energy = 0.0

    def add(self, chunk: Chunk, estimates: Estimates) -> None:
        present = estimates.present
        self._samples += len(estimates)
        self._present += int(present.sum())
        self._clipped += int(estimates.clipped.sum())
        self._gaps += chunk.after_gap
        self._tremor_energy += float(np.sum(estimates.tremor_dps[present] ** 2))
        is_found = found_tones(estimates)
        for tone, (frequencies, amplitudes) in enumerate(zip(self._frequencies, self._amplitudes, strict=True)):
            frequencies.add(estimates.frequency_hz[is_found[:, tone], tone])
            amplitudes.add(estimates.amplitude_dps[is_found[:, tone], tone])

    def summary(self) -> Summary:
        tones = [self._tone(*histograms) for histograms in zip(self._frequencies, self._amplitudes, strict=True)]
        return Summary(
            samples=self._samples,
            duration_s=self._samples / self._rate_hz,
            rate_hz=self._rate_hz,
            gaps=self._gaps,
            clipped_samples=self._clipped,
            tremor_share=self._present / self._samples,
            median_frequency_hz=tones[0].median_frequency_hz if tones[0] else None,
            median_amplitude_dps=tones[0].median_amplitude_dps if tones[0] else None,
            tremor_rms_dps=(self._tremor_energy / self._present) ** 0.5 if self._present else None,
            tones=tones,
        )

    def _tone(self, frequencies: "_Histogram", amplitudes: "_Histogram") -> ToneSummary | None:
        if not frequencies.total:
            return None
        low_hz, median_hz, high_hz = frequencies.quartiles()
        low_dps, median_dps, high_dps = amplitudes.quartiles()
        share = frequencies.total / self._present
        return ToneSummary(share, median_hz, (low_hz, high_hz), median_dps, (low_dps, high_dps))


def found_tones(estimates: Estimates) -> Flags:
    """For each sample and tone, whether it is a measurement: not one that is missing, or held from earlier."""
    return np.isfinite(estimates.frequency_hz) & (estimates.amplitude_dps > 0) & estimates.present[:, np.newaxis]


class _Histogram:
    """Quantiles, to so many decimals, of more values than fit in memory."""

    BINS = 100_000

    def __init__(self, decimals: int) -> None:
        self._scale = 10**decimals
        self._counts = np.zeros(self.BINS, dtype=np.int64)
        self.total = 0

    def add(self, values: Floats) -> None:
        np.add.at(self._counts, np.rint(values * self._scale).clip(0, self.BINS - 1).astype(int), 1)
        self.total += len(values)

    def quartiles(self) -> list[float]:
        bins = np.searchsorted(np.cumsum(self._counts), self.total * np.array([0.25, 0.5, 0.75]))
        return [int(index) / self._scale for index in bins]
