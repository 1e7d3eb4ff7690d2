"""The fixed-point kernel's output, from the host or a board, and its meaning in physical units."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tremortrack.estimator import Estimates, Floats
from tremortrack.settings import READOUTS, Settings

PRESENT_FLAG = 1
CLIPPED_FLAG = 2


def output_dtype(tones: int) -> np.dtype[np.void]:
    """The layout of `tremortrack_estimate_t`, which has no padding on any target."""
    tone = [("frequency_mhz", "<u2"), ("amplitude_counts", "<u2")]
    return np.dtype(
        [("tones", tone, (tones,)), ("tremor_counts", "<i2"), ("voluntary_counts", "<i2"), ("flags", "<u2")]
    )


def readouts_dtype(tones: int, names: Sequence[str] = READOUTS) -> np.dtype[np.void]:
    """What the kernel works out only when asked: phases in Q16 turns, confidence in Q16, and directions in Q15."""
    layouts = {"phase": ("<u2", (tones,)), "confidence": ("<u2", ()), "direction": ("<i2", (tones, 3))}
    return np.dtype([(name, *layouts[name]) for name in names])


def to_estimates(output: NDArray[np.void], settings: Settings, readouts: NDArray[np.void] | None = None) -> Estimates:
    """`readouts` may have any of the fields of `readouts_dtype`."""
    tones = output["tones"]
    found = tones["frequency_mhz"] > 0

    def readout(name: str, per_bit: float, is_known: NDArray[np.bool_] | bool) -> Floats:
        if readouts is None or name not in (readouts.dtype.names or ()):
            return np.empty(0)
        return np.where(is_known, readouts[name] * per_bit, np.nan)

    return Estimates(
        frequency_hz=np.where(found, tones["frequency_mhz"] / 1000, np.nan),
        amplitude_dps=np.where(found, tones["amplitude_counts"] * settings.dps_per_count, np.nan),
        tremor_dps=output["tremor_counts"] * settings.dps_per_count,
        voluntary_dps=output["voluntary_counts"] * settings.dps_per_count,
        present=output["flags"] & PRESENT_FLAG > 0,
        clipped=output["flags"] & CLIPPED_FLAG > 0,
        phase_deg=readout("phase", 360 / 65536, found),
        direction=readout("direction", 1 / 32767, found[..., np.newaxis]),
        confidence=readout("confidence", 1 / 65536, True),
    )
