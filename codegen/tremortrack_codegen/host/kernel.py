"""The boards' own fixed-point C, run on this computer."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from tremortrack.errors import UserError
from tremortrack.estimator import Estimates, Estimator, Floats, to_counts
from tremortrack.settings import Settings
from tremortrack.wire.kernel_output import output_dtype, readouts_dtype, to_estimates
from tremortrack_codegen.host.library import load_library
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.sources import read_folder

Counts = NDArray[np.int16]


class FixedEstimator(Estimator):
    """Rounds and clips its input to gyro counts, as the sensor would."""

    def __init__(self, settings: Settings | None = None, sources: dict[str, str] | None = None) -> None:
        """`sources` stand in for the kernel that the settings generate."""
        settings = settings or Settings()
        self._library = load_library("kernel", (sources or kernel_sources(settings)) | read_folder("host"))
        self._library.host_state_bytes.restype = ctypes.c_size_t
        self._state = ctypes.create_string_buffer(self._library.host_state_bytes())
        self._output_dtype = output_dtype(settings.tones)
        self._readouts_dtype = readouts_dtype(settings.tones)
        super().__init__(settings)

    @property
    def state(self) -> bytes:
        """The kernel's `tremortrack_t`, whose layout is private."""
        return self._state.raw

    def reset(self) -> None:
        self._library.tremortrack_init(self._state)

    def process_counts(self, gyro_counts: Counts) -> NDArray[np.void]:
        """The kernel's output, bit for bit, for counts shaped (n, 3)."""
        return self.run(gyro_counts)[0]

    def run(self, gyro_counts: Counts) -> tuple[NDArray[np.void], NDArray[np.uint16]]:
        """That output, and each tone's phase in Q16 turns."""
        output, readouts = self.run_in_full(gyro_counts)
        return output, readouts["phase"]

    def run_in_full(
        self, gyro_counts: Counts, states: NDArray[np.void] | None = None
    ) -> tuple[NDArray[np.void], NDArray[np.void]]:
        """That output, and every readout. `states`, if given, is filled with the state after each sample."""
        counts = np.ascontiguousarray(gyro_counts, dtype=np.int16)
        if counts.ndim != 2 or counts.shape[1] != 3:
            raise UserError(f"counts are shaped {counts.shape}; pass (n, 3)")
        if states is not None and states.nbytes != len(counts) * len(self._state):
            raise ValueError("the states do not have the kernel's layout")
        output = np.empty(len(counts), self._output_dtype)
        readouts = np.empty(len(counts), self._readouts_dtype)
        arrays = output.ctypes, readouts.ctypes, None if states is None else states.ctypes
        self._library.host_process(self._state, counts.ctypes, ctypes.c_size_t(len(counts)), *arrays)
        return output, readouts

    def spectrum_dps(self, state: bytes | None = None) -> Floats:
        """Now, or in an earlier state."""
        amplitudes_counts = np.empty(self.settings.bins, np.uint16)
        self._library.host_spectrum(state or self._state, amplitudes_counts.ctypes)
        spectrum_dps: Floats = amplitudes_counts.astype(float) * self.settings.dps_per_count
        return spectrum_dps

    def _process(self, samples_dps: Floats) -> Estimates:
        output, readouts = self.run_in_full(to_counts(samples_dps, self.settings))
        return to_estimates(output, self.settings, readouts)
