"""A simulation of the absorbers as text and as JSON."""

import math
import textwrap
from dataclasses import asdict
from typing import Any

from tremortrack.absorber.loop import FILTER_EDGE_S, FIXED, NO_ABSORBER, PRESET, SETTLING_S, TOLD, Study

FORMAT_VERSION = 1
LINE_WIDTH = 80
MODEL_NOTICE = "This is a linear model, not a measurement of any device or arm."
# Less than this holds too few cycles and retunes to rank the runs.
TRUSTED_SCORED_S = 4.0
SHARE_NOTICE = (
    "The fixed pair is the best in hindsight, and the preset one the same for everyone. "
    "Share of told is a run's suppression over that of absorbers told the frequencies."
)
OVER_TOLD_NOTICE = (
    "It can pass 100 %: told absorbers follow each wobble through the same slow springs, so a steadier setting can "
    "do better."
)


def label(study: Study, name: str) -> str:
    low_hz, high_hz = sorted(study.fixed_hz)
    labels = {
        NO_ABSORBER: "no absorber",
        FIXED: f"fixed at {low_hz:.2f} and {high_hz:.2f} Hz",
        PRESET: "preset at {:g} and {:g} Hz".format(*study.runs[PRESET].set_points_hz[0]),
        TOLD: f"told the {'true' if study.tremor.is_truth else 'offline'} frequencies",
    }
    return labels.get(name, f"tuned by {name}")


def cautions(study: Study) -> list[str]:
    rate_hz = study.tremor.settings.rate_hz
    scored_s = len(study.tremor.bare_dps[study.scored]) / rate_hz
    needed_s = SETTLING_S + TRUSTED_SCORED_S + FILTER_EDGE_S
    text = f"warning: only {scored_s:.1f} s are scored, too few to rank the runs; give it {needed_s:g} s or more"
    return [text] if scored_s < TRUSTED_SCORED_S else []


def as_text(study: Study) -> str:
    mechanics = study.mechanics
    masses, dampings = ("{:g} and {:g}".format(*pair) for pair in (mechanics.absorber_kg, mechanics.absorber_damping))
    ranges = " and ".join(f"{low_hz:g}:{high_hz:g}" for low_hz, high_hz in study.ranges_hz)
    preamble = (
        f"{MODEL_NOTICE} Arm: {mechanics.arm_kg:g} kg, {mechanics.arm_hz:g} Hz, damping {mechanics.arm_damping:g}. "
        f"Absorbers: {masses} kg, damping {dampings}, ranges {ranges} Hz, lag {mechanics.lag_s:g} s. "
        f"Figures leave out the first {SETTLING_S:g} s and the last {FILTER_EDGE_S:g} s."
    )
    if not study.tremor.is_truth:
        preamble += " A recording has no true frequencies: an offline, zero-phase spectrogram stands in for them."
    lines = [
        textwrap.fill(preamble, LINE_WIDTH),
        "",
        f"{'':30}{'residual':>12}{'suppression':>13}{'share of':>11}{'set-point':>13}",
        f"{'':30}{'(deg/s RMS)':>12}{'(%)':>13}{'told (%)':>11}{'wander (Hz)':>13}",
    ]
    for name, run in study.runs.items():
        figures = zip(_figures(study, name).values(), (1, 1, 1, 3), strict=True)
        cells = ("-" if math.isnan(figure) else f"{figure:z.{decimals}f}" for figure, decimals in figures)
        row = f" {run.failure}" if run.failure else "".join(map(str.rjust, cells, (12, 13, 11, 13)))
        lines.append(f"{label(study, name):30}{row}")
    is_over = any(round(study.share_of_told_percent(name), 1) > 100 for name in study.runs)
    lines += ["", textwrap.fill(f"{SHARE_NOTICE} {OVER_TOLD_NOTICE * is_over}", LINE_WIDTH)]
    return "\n".join(lines) + "\n"


def as_json(study: Study) -> dict[str, Any]:
    return {
        "version": FORMAT_VERSION,
        "notice": MODEL_NOTICE,
        "tremor": study.tremor.name,
        "frequencies": "truth" if study.tremor.is_truth else "offline zero-phase",
        "fixed_hz": study.fixed_hz,
        "ranges_hz": study.ranges_hz,
        "mechanics": asdict(study.mechanics),
        "runs": [{"name": name, **_figures(study, name), "failure": run.failure} for name, run in study.runs.items()],
        "notes": cautions(study),
    }


def _figures(study: Study, name: str) -> dict[str, float]:
    return {
        "residual_rms_dps": study.residual_rms_dps(name),
        "suppression_percent": study.suppression_percent(name),
        "share_of_told_percent": study.share_of_told_percent(name),
        "wander_hz": study.wander_hz(name),
    }
