"""Compares a board's stream with the host's two estimators."""

from collections.abc import Sequence

import numpy as np

from tremortrack.wire.messages import Sample, estimates_of
from tremortrack_hil.checks import Case, Check, bit_exact, stream_counts, unbroken_stream
from tremortrack_hil.replay import Replay

DEFAULT_TOLERANCE_HZ = 0.02
MIN_PRESENCE_AGREEMENT = 0.9


def compare_with_references(case: Case, samples: Sequence[Sample], tolerance_hz: float) -> None:
    """Add the checks and figures of a stream that should have no break in it."""
    settings = case.settings
    case.replays = [
        Replay(settings, index, with_reference=True).follow(samples) for index in range(settings.estimators)
    ]
    exactness = bit_exact(case.replays)
    case.figures |= {"samples": len(case.replays[0].samples), "bit_exact": exactness.passed, **stream_counts(samples)}
    case.checks += [exactness, *unbroken_stream(samples)]

    errors_hz, agreements = [], []
    for index, replay in enumerate(case.replays):
        if replay.reference is not None and replay.followed.any():
            board = estimates_of(replay.samples, settings, index)
            both = board.present & replay.reference.present & replay.followed
            agreements.append(float(np.mean((board.present == replay.reference.present)[replay.followed])))
            if both.any():
                error_hz = np.abs(board.frequency_hz - replay.reference.frequency_hz)[both, 0]
                errors_hz.append(float(np.percentile(np.nan_to_num(error_hz, nan=settings.band_hz[1]), 95)))
    if errors_hz:
        case.figures["f1_error_p95_hz"] = round(max(errors_hz), 5)
        detail = f"f1 is within {max(errors_hz):.4f} Hz of float for 95 % of the tremor (limit {tolerance_hz:g})"
        is_close = max(errors_hz) <= tolerance_hz
        if exactness.passed and not is_close:
            detail += "; the board is exact, so this is the fixed-point kernel's own error: see --tolerance"
        case.checks.append(Check("float_frequency", is_close, detail))
    if agreements:
        case.figures["presence_agreement"] = round(min(agreements), 4)
        detail = f"agrees with float on {100 * min(agreements):.1f} % of the samples"
        case.checks.append(Check("float_presence", min(agreements) >= MIN_PRESENCE_AGREEMENT, detail))
