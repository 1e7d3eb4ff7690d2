"""Runs the kernel on the host with the reference in step, and states what each output is held to."""

import numpy as np
from numpy.typing import NDArray

from tremortrack.bmwflc.reference import Stages
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.estimator import Floats
from tremortrack.wire.kernel_output import to_estimates
from tremortrack_codegen.host.kernel import Counts, FixedEstimator
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_hil.checks.lockstep.field import LOG, Field
from tremortrack_hil.checks.lockstep.fields import StateReader, confidence_bound
from tremortrack_hil.checks.lockstep.findings import GROUPS, Findings, Miss
from tremortrack_hil.checks.lockstep.layout import state_dtype
from tremortrack_hil.checks.lockstep.piece import Piece

FREQUENCY_BOUND_HZ = 0.001
PHASE_BOUND_DEG = 0.5
AMPLITUDE_SHARE = 3 * LOG
SPECTRUM_SHARE = 8 * LOG
SPECTRUM_EVERY_BLOCKS = 3
_PIECE_SAMPLES = 2000
_CEILING_COUNTS = 32767


class Follower:
    """Runs a kernel on the host, and checks it as it goes. It carries on from call to call."""

    def __init__(self, kernel: FixedEstimator) -> None:
        self._kernel = kernel
        self._tuning = Tuning(kernel.settings, ceiling_dps=_CEILING_COUNTS * kernel.settings.dps_per_count)
        self._stages = Stages(self._tuning)
        self._dtype = state_dtype(kernel_sources(kernel.settings))
        self.findings = Findings()
        self.reset()

    def reset(self) -> None:
        self._kernel.reset()
        self._bank_q13 = np.zeros((self._tuning.bank_bins, 2))

    def run_in_full(self, counts: Counts) -> tuple[NDArray[np.void], NDArray[np.void]]:
        """What `FixedEstimator.run` gives."""
        pieces = [
            self._run_piece(counts[start : start + _PIECE_SAMPLES]) for start in range(0, len(counts), _PIECE_SAMPLES)
        ]
        outputs, readouts = zip(*pieces or [self._kernel.run_in_full(counts)], strict=True)
        return np.concatenate(outputs), np.concatenate(readouts)

    def _run_piece(self, counts: Counts) -> tuple[NDArray[np.void], NDArray[np.void]]:
        states = np.empty(len(counts) + 1, self._dtype)
        states[:1].view(np.uint8)[:] = np.frombuffer(self._kernel.state, np.uint8)
        output, readouts = self._kernel.run_in_full(counts, states[1:])
        reader = StateReader(self._tuning, states, counts, self._bank_q13)
        self._bank_q13 = reader.bank_q13[-1]
        piece = Piece(self._tuning, self._stages, reader, counts, self._outputs(reader, output, readouts))
        shares = piece.compare(self.findings) | {"spectrum": self._compare_spectra(piece, states)}
        self.findings.shares = {group: np.append(self.findings.shares[group], shares[group]) for group in GROUPS}
        return output, readouts

    def _outputs(
        self, reader: StateReader, output: NDArray[np.void], readouts: NDArray[np.void]
    ) -> list[tuple[str, Field]]:
        """With their groups, in the order of the reference's rows."""
        settings, rounding = self._kernel.settings, reader.rounding
        found, count_dps = to_estimates(output, settings, readouts), settings.dps_per_count
        amplitudes_dps = output["tones"]["amplitude_counts"] * count_dps
        wave_dps = (count_dps / 2 + rounding.motion_dps)[1:]
        by_rank = [
            (
                "frequency",
                "f{}_hz",
                np.nan_to_num(found.frequency_hz),
                np.full(amplitudes_dps.shape, FREQUENCY_BOUND_HZ),
            ),
            ("amplitude", "a{}_dps", amplitudes_dps, count_dps / 2 + AMPLITUDE_SHARE * amplitudes_dps),
        ]
        fields = [
            (group, Field(name.format(rank + 1), values[:, rank], bounds[:, rank]))
            for group, name, values, bounds in by_rank
            for rank in range(settings.tones)
        ]
        rows = np.arange(1, len(output) + 1)
        for rank, slots in enumerate(rounding.states["report"]["slots"][1:].T):
            # What the sample's rounding does to the weights turns a small tone further than a large one.
            size_dps = np.linalg.norm(rounding.weights_dps[rows, slots], axis=1)
            turned_deg = np.degrees(np.minimum(rounding.weight_dps[rows, slots] / np.maximum(size_dps, 1e-12), np.pi))
            phase = Field(
                f"p{rank + 1}_deg", readouts["phase"][:, rank] * 360.0 / 2**16, PHASE_BOUND_DEG + turned_deg, 360
            )
            direction = Field(
                f"direction {rank + 1}", readouts["direction"][:, rank] / 2**15, reader.directions[rows, slots]
            )
            fields += [("phase", phase), ("phase", direction)]
        return [
            *fields,
            ("waveforms", Field("tremor_dps", found.tremor_dps, wave_dps)),
            ("waveforms", Field("voluntary_dps", found.voluntary_dps, wave_dps)),
            ("presence", Field("present", found.present)),
            ("presence", Field("clipped", found.clipped)),
            ("presence", Field("confidence", found.confidence, confidence_bound(found.confidence))),
        ]

    def _compare_spectra(self, piece: Piece, states: NDArray[np.void]) -> Floats:
        settings, stages = self._kernel.settings, self._stages
        shares = np.zeros(len(states) - 1)
        for sample in np.flatnonzero(states["position"][1:] == 0)[::SPECTRUM_EVERY_BLOCKS].tolist():
            kernel_dps = self._kernel.spectrum_dps(states[sample + 1 : sample + 2].tobytes())
            spectra_dps = []
            # A tone half way between two bins may stand in either, and the bins' spacing is rounded to 8 bits of a mHz.
            for shift_hz in np.array([-1, 1]) * (1 + settings.bins / 256) / 2000:
                piece.load(sample + 1)
                stages.report.frequency_hz = [
                    max(hz + shift_hz, settings.band_hz[0]) for hz in stages.report.frequency_hz
                ]
                spectra_dps.append(np.minimum(stages.spectrum_dps(), 65535 * settings.dps_per_count))
            nearest_dps = np.clip(kernel_dps, np.minimum(*spectra_dps), np.maximum(*spectra_dps))
            # An empty bin reads as the bank's lowest bit.
            least_dps = 2**-13 * stages.levels.residual_dps * max(self._tuning.bank_corrections)
            bounds_dps = settings.dps_per_count + least_dps + SPECTRUM_SHARE * nearest_dps
            worst = int(np.argmax(abs(kernel_dps - nearest_dps) / bounds_dps))
            shares[sample] = abs(kernel_dps - nearest_dps)[worst] / bounds_dps[worst]
            if shares[sample] > 1:
                name = f"spectrum_dps at {settings.bin_frequencies_hz[worst]:g} Hz"
                miss = Miss(name, len(self.findings) + sample, kernel_dps[worst], nearest_dps[worst], bounds_dps[worst])
                self.findings.misses.setdefault("spectrum", miss)
        return shares
