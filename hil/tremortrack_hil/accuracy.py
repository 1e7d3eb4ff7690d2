"""Compares a board's stream with the host's two estimators."""

from collections.abc import Sequence

import numpy as np

from tremortrack.wire.messages import Sample, estimates_of
from tremortrack_hil.checks import LOCK_TOLERANCE_HZ, Case, Check, bit_exact, stream_counts, unbroken_stream
from tremortrack_hil.replay import Replay

MIN_PRESENCE_AGREEMENT = 0.8


def compare_with_references(case: Case, samples: Sequence[Sample], tolerance_hz: float | None) -> None:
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
                errors_hz.append(np.percentile(np.nan_to_num(error_hz, nan=settings.band_hz[1]), (50, 95)))
    if errors_hz:
        median_hz, p95_hz = np.max(errors_hz, axis=0).tolist()
        case.figures["f1_error_p95_hz"] = round(p95_hz, 5)
        case.checks.append(_frequency_check(median_hz, p95_hz, tolerance_hz))
    if agreements:
        case.figures["presence_agreement"] = round(min(agreements), 4)
        detail = f"agrees with float on {100 * min(agreements):.1f} % of the samples"
        case.checks.append(Check("float_presence", min(agreements) >= MIN_PRESENCE_AGREEMENT, detail))


def _frequency_check(median_hz: float, p95_hz: float, tolerance_hz: float | None) -> Check:
    """Starting a tone is a yes-or-no decision, so the engines can part for a while with neither at fault.

    That cannot fail a run unless a tolerance was asked for; a difference that lasts always does.
    """
    detail = f"f1 is within {p95_hz:.4f} Hz of float for 95 % of the tremor"
    if tolerance_hz is not None:
        return Check("float_frequency", p95_hz <= tolerance_hz, f"{detail} (limit {tolerance_hz:g})")
    detail += f", and {median_hz:.4f} Hz for half (limit {LOCK_TOLERANCE_HZ:g})"
    return Check("float_frequency", median_hz <= LOCK_TOLERANCE_HZ, detail)
