"""The boards' own fixed-point C, run on this computer."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from tremortrack.errors import UserError
from tremortrack.estimator import Estimates, Estimator, Floats, to_counts
from tremortrack.kernel_output import output_dtype, to_estimates
from tremortrack.settings import Settings
from tremortrack_codegen.host_library import load_library
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.sources import read_folder


class FixedEstimator(Estimator):
    """Rounds and clips its input to gyro counts, as the sensor would."""

    def __init__(self, settings: Settings | None = None) -> None:
        settings = settings or Settings()
        self._library = load_library("kernel", kernel_sources(settings) | read_folder("host"))
        self._library.host_state_bytes.restype = ctypes.c_size_t
        self._state = ctypes.create_string_buffer(self._library.host_state_bytes())
        self._output_dtype = output_dtype(settings.tones)
        super().__init__(settings)

    def reset(self) -> None:
        self._library.tremortrack_init(self._state)

    def process_counts(self, gyro_counts: NDArray[np.int16]) -> NDArray[np.void]:
        """The kernel's output, bit for bit, for counts shaped (n, 3)."""
        counts = np.ascontiguousarray(gyro_counts, dtype=np.int16)
        if counts.ndim != 2 or counts.shape[1] != 3:
            raise UserError(f"counts are shaped {counts.shape}; pass (n, 3)")
        output = np.empty(len(counts), self._output_dtype)
        self._library.host_process(self._state, counts.ctypes, ctypes.c_size_t(len(counts)), output.ctypes)
        return output

    def spectrum_dps(self) -> Floats:
        amplitudes_counts = np.empty(self.settings.bins, np.uint16)
        self._library.host_spectrum(self._state, amplitudes_counts.ctypes)
        spectrum_dps: Floats = amplitudes_counts.astype(float) * self.settings.dps_per_count
        return spectrum_dps

    def _process(self, samples_dps: Floats) -> Estimates:
        return to_estimates(self.process_counts(to_counts(samples_dps, self.settings)), self.settings)
