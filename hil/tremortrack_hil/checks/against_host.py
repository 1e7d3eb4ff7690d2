"""Compares a board's stream with the host's two estimators."""

from collections.abc import Sequence

import numpy as np

from tremortrack.wire.messages import Sample, estimates_of
from tremortrack_hil.checks import Case, Check, bit_exact, stream_counts, unbroken_stream
from tremortrack_hil.checks.lockstep.findings import GROUPS
from tremortrack_hil.checks.lockstep.follower import (
    AMPLITUDE_SHARE,
    FREQUENCY_BOUND_HZ,
    PHASE_BOUND_DEG,
    SPECTRUM_SHARE,
)
from tremortrack_hil.checks.replay import Replay, Replayed

_HELD_TO = {
    "frequency": f"every tone is within {FREQUENCY_BOUND_HZ:g} Hz of float, sample by sample",
    "amplitude": f"within {100 * AMPLITUDE_SHARE:.1f} % and half a count",
    "phase": f"within {PHASE_BOUND_DEG:g} degrees, and the directions agree",
    "waveforms": "both are within a few counts and 45 dB",
    "presence": "both flags and the confidence agree",
    "spectrum": f"within {100 * SPECTRUM_SHARE:.1f} % and a count",
    "state": "every value in the kernel is within its rounding",
}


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
                errors_hz.append(np.percentile(np.nan_to_num(error_hz, nan=settings.band_hz[1]), 95))
    checks = {group: _lockstep_check(group, case.replays) for group in GROUPS}
    if errors_hz:
        case.figures["f1_error_p95_hz"] = round(p95_hz := float(max(errors_hz)), 5)
        if tolerance_hz is not None:
            free = f"running free, f1 is within {p95_hz:.4f} Hz for 95 % of the tremor (limit {tolerance_hz:g})"
            held = checks["frequency"]
            checks["frequency"] = Check(held.name, held.passed and p95_hz <= tolerance_hz, f"{held.detail}; {free}")
    if agreements:
        case.figures["presence_agreement"] = round(min(agreements), 4)
        case.checks += checks.values()


def _lockstep_check(group: str, replays: Sequence[Replayed]) -> Check:
    followed = [(replay, replay.findings) for replay in replays if replay.findings is not None]
    for replay, findings in followed:
        if miss := findings.misses.get(group):
            when = f"{replay.samples[miss.sample].time_s:.2f} s on the board"
            return Check(f"float_{group}", False, f"{miss.describe()} ({when})")
    return Check(f"float_{group}", True, _HELD_TO[group])


# Released, and so kept for its callers.
MIN_PRESENCE_AGREEMENT = 0.8
