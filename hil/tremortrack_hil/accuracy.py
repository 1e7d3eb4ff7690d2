"""Compares a board's stream with the host's two estimators."""

from collections.abc import Sequence

from tremortrack.wire.messages import Sample, estimates_of
from tremortrack_hil.checks import Case, Check, bit_exact, stream_counts, unbroken_stream
from tremortrack_hil.float_comparison import FloatComparison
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

    pairs = [
        FloatComparison(
            estimates_of(replay.samples, settings, index), replay.reference, replay.followed, replay.runs_dps
        )
        for index, replay in enumerate(case.replays)
        if replay.reference is not None and replay.followed.any()
    ]
    if not pairs:
        return
    error_hz, agreement = _worst(pairs)
    case.figures["presence_agreement"] = round(agreement, 4)
    frequency = f"f1 is within {error_hz or 0:.4f} Hz of float for 95 % of the tremor"
    presence = f"agrees with float on {100 * agreement:.1f} % of the samples"
    if error_hz is not None:
        case.figures["f1_error_p95_hz"] = round(error_hz, 5)
    if (error_hz or 0) > tolerance_hz or agreement < MIN_PRESENCE_AGREEMENT:
        error_hz, agreement = _worst([pair.where_float_is_steady(settings, tolerance_hz) for pair in pairs])
        frequency += f", and within {error_hz or 0:.4f} Hz where a slight noise does not move float itself"
        presence += f", and on {100 * agreement:.1f} % where float itself is steady"
    if error_hz is not None:
        case.checks.append(Check("float_frequency", error_hz <= tolerance_hz, f"{frequency} (limit {tolerance_hz:g})"))
    case.checks.append(Check("float_presence", agreement >= MIN_PRESENCE_AGREEMENT, presence))


def _worst(pairs: Sequence[FloatComparison]) -> tuple[float | None, float]:
    errors_hz = [error_hz for pair in pairs if (error_hz := pair.f1_error_p95_hz()) is not None]
    return max(errors_hz, default=None), min(pair.presence_agreement() for pair in pairs)
