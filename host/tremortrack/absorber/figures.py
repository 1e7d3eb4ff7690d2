"""The plots of `absorber simulate` and `absorber measure`."""

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import convolve1d
from scipy.signal.windows import hann

from tremortrack.absorber.loop import FIXED, NO_ABSORBER, PRESET, SETTLING_S, TOLD, Study
from tremortrack.absorber.measure import Measurement
from tremortrack.absorber.summary import MODEL_NOTICE, cautions, label
from tremortrack.output.drawing import AXIS_COLOURS
from tremortrack.output.user_text import printable

ENVELOPE_S = 2.0
_COLOURS = (AXIS_COLOURS["y"], AXIS_COLOURS["z"])  # those of the tones mean tones only
_PLAIN_STYLES = {NO_ABSORBER: ("0.6", "-"), FIXED: ("C7", "-."), TOLD: ("black", "--"), PRESET: ("C5", ":")}


def draw_study(study: Study) -> Figure:
    """The residual tremor of every run, over the set-points of each estimator."""
    tremor = study.tremor
    time_s = np.arange(len(tremor.bare_dps)) / tremor.settings.rate_hz
    estimators = [name for name in study.runs if name not in _PLAIN_STYLES]
    styles = _PLAIN_STYLES | {
        name: (_COLOURS[index % len(_COLOURS)], "-") for index, name in enumerate(reversed(estimators))
    }
    figure = Figure(figsize=(11, 4.5 + 2.2 * len(estimators)), layout="constrained")
    ratios = [2, *[1] * len(estimators)]
    residuals, *tunings = figure.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False).flat

    window = hann(round(ENVELOPE_S * tremor.settings.rate_hz))
    for name, run in study.runs.items():
        outcome = run.failure or f"{study.suppression_percent(name):z.0f} % suppression"
        text = label(study, name) + ("" if name == NO_ABSORBER else f": {outcome}")
        envelope_dps = np.sqrt(convolve1d(run.tremor_dps**2, window / window.sum()))
        residuals.plot(time_s, envelope_dps, color=styles[name][0], linestyle=styles[name][1], label=text)
    residuals.axvspan(0, SETTLING_S, color="0.93", label="settling: not scored")
    residuals.set(ylabel="residual tremor (deg/s RMS)", ylim=(0, None), xlim=(0, time_s[study.scored][-1]))
    residuals.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)

    for panel, name in zip(tunings, estimators, strict=True):
        panel.plot(time_s[::5], tremor.frequency_hz[::5], ".", color="0.8", markersize=5)
        panel.plot(time_s, study.runs[name].set_points_hz, color=styles[name][0], linewidth=1.2)
        panel.set_title(f"Set-points from {name}; grey is the tremor's own frequencies", fontsize=10)
        panel.set_ylabel("frequency (Hz)")
    figure.axes[-1].set_xlabel("time (s)")
    heading = [f"Two absorbers against {printable(tremor.name)[-60:]}", MODEL_NOTICE, *cautions(study)]
    figure.suptitle("\n".join(heading), parse_math=False)
    return figure


def draw_measurement(measurement: Measurement) -> Figure:
    peak, band = measurement.peak, measurement.band
    figure = Figure(figsize=(9, 5), layout="constrained")
    panel = figure.subplots()
    limits_hz = (min(band.low_hz, peak.low_hz), max(band.high_hz, peak.high_hz))
    panel.set_prop_cycle(color=["0.35", _COLOURS[0]])
    for when, spectrum in (("before", measurement.before), ("after", measurement.after)):
        shown = (spectrum.frequency_hz >= limits_hz[0]) & (spectrum.frequency_hz <= limits_hz[1])
        panel.semilogy(
            spectrum.frequency_hz[shown], spectrum.density[shown], label=f"{when}: {printable(spectrum.name)[-60:]}"
        )
    panel.axvspan(peak.low_hz, peak.high_hz, color="0.92", label="the peak")
    panel.set(xlabel="frequency (Hz)", ylabel="power density ((deg/s)²/Hz)", xlim=limits_hz)
    panel.set_title(
        f"Amplitude suppression: {peak.amplitude_percent:z.1f} % at the peak, "
        f"{band.amplitude_percent:z.1f} % over the band"
    )
    for text in panel.legend().get_texts():
        text.set_parse_math(False)
    return figure
