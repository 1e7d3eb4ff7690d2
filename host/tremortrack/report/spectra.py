"""Power spectra of a stream's overlapping windows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len, rfftfreq
from scipy.signal import periodogram

from tremortrack.estimator import Floats
from tremortrack.logs import Chunk

# Zero padding draws a peak smoothly; it resolves nothing more.
_PADDING = 4


class SlidingSpectra:
    """Hann windows that never span a gap. The axes' powers add, so turning the sensor changes nothing."""

    def __init__(self, rate_hz: float, window_s: float, top_hz: float) -> None:
        self._rate_hz = rate_hz
        self._window = round(window_s * rate_hz)
        self._transform_length = next_fast_len(_PADDING * self._window, real=True)
        frequency_hz = rfftfreq(self._transform_length, 1 / rate_hz)
        self.frequency_hz: Floats = frequency_hz[frequency_hz <= top_hz]
        self._held: Floats | None = None

    def feed(self, chunk: Chunk, hop_s: float) -> tuple[Floats, Floats]:
        """The centre time and the density, in (deg/s)²/Hz, of each window that this chunk completes."""
        rows = np.column_stack([chunk.time_s, chunk.samples_dps])
        if self._held is not None and not chunk.after_gap:
            rows = np.concatenate([self._held, rows])
        hop = min(max(round(hop_s * self._rate_hz), 1), self._window)
        starts = np.arange(0, len(rows) - self._window + 1, hop)
        self._held = rows[len(starts) * hop :]
        if not len(starts):
            return np.empty(0), np.empty((0, len(self.frequency_hz)))
        windows = sliding_window_view(rows[:, 1:], self._window, axis=0)[starts]
        _, density = periodogram(windows, self._rate_hz, "hann", self._transform_length)
        return rows[starts + self._window // 2, 0], density[..., : len(self.frequency_hz)].sum(axis=1)
