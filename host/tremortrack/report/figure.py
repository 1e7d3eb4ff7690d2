"""Draws a survey."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tremortrack.estimator import Flags, Floats
from tremortrack.output.drawing import AXIS_COLOURS, TONE_COLOURS
from tremortrack.report.summary import Summary
from tremortrack.report.survey import SPECTROGRAM_WINDOW_S, WELCH_WINDOW_S, Survey
from tremortrack.report.time_grid import TimeGrid

__all__ = ["TONE_COLOURS", "draw_report"]

_PRESENT_COLOUR = "#e3efdc"
_MOST_MARKER_NAMES = 40
_MOST_EPISODE_LINES = 5
_SPECTROGRAM_RANGE_DB = 45
_TIME_PANELS = ("signal", "voluntary", "tremor", "spectrogram", "bank", "presence")
_TIME_UNITS = (("h", 3600, 3 * 3600), ("min", 60, 600), ("s", 1, 0))


def draw_report(survey: Survey, title: str) -> Figure:
    summary = survey.summariser.summary()
    figure = Figure(figsize=(13, 11), layout="constrained")
    figure.suptitle(title, fontweight="bold", parse_math=False)
    panels = figure.subplot_mosaic(
        [[name, "summary" if row < 3 else "welch"] for row, name in enumerate(_TIME_PANELS)],
        width_ratios=(2.7, 1),
        height_ratios=(1, 0.7, 0.7, 1.5, 1.2, 0.9),
    )
    end_s = float(survey.present.edges_s[-1])
    unit, unit_s = next((unit, unit_s) for unit, unit_s, from_s in _TIME_UNITS if end_s >= from_s)
    _draw_signal(panels["signal"], survey, unit_s)
    _draw_split(panels["voluntary"], panels["tremor"], survey, unit_s)
    _draw_spectrogram(panels["spectrogram"], survey, summary, unit_s)
    _draw_bank(panels["bank"], survey, unit_s)
    _draw_presence(panels["presence"], survey, summary, unit_s)
    _draw_welch(panels["welch"], survey, summary)
    _draw_summary(panels["summary"], summary)
    marked = [marker.time_s / unit_s for marker in survey.markers]
    for marker, time in zip(survey.markers[:_MOST_MARKER_NAMES], marked, strict=False):
        place = panels["signal"].get_xaxis_transform()
        box = {"facecolor": "white", "edgecolor": "0.4", "pad": 1.5}
        panels["signal"].text(time, 0.96, str(marker.number), transform=place, va="top", bbox=box, clip_on=True)
    for name in _TIME_PANELS:
        panels[name].vlines(marked, 0, 1, "0.45", "dashed", transform=panels[name].get_xaxis_transform(), lw=1)
        panels[name].set_xlim(0, end_s / unit_s)
        panels[name].tick_params(labelbottom=name == "presence")
    panels["presence"].set_xlabel(f"Time ({unit})")
    return figure


def _draw_signal(panel: Axes, survey: Survey, unit_s: float) -> None:
    grid = survey.signal_dps
    time = grid.edges_s[:-1] / unit_s
    for axis, name in enumerate(survey.axis_names):
        # Least to greatest: a line while each slot holds one sample, and a long log's true envelope after that.
        panel.fill_between(
            time,
            grid.least[:, axis],
            grid.greatest[:, axis],
            color=AXIS_COLOURS.get(name, AXIS_COLOURS["x"]),
            lw=0.7,
            alpha=0.8,
            label=name,
        )
    _label(panel, "Signal", "deg/s", has_legend=len(survey.axis_names) > 1)


def _draw_split(voluntary: Axes, tremor: Axes, survey: Survey, unit_s: float) -> None:
    grid = survey.split_dps
    for column, (panel, title) in enumerate(((voluntary, "Voluntary motion"), (tremor, "Tremor"))):
        panel.fill_between(
            grid.edges_s[:-1] / unit_s, grid.least[:, column], grid.greatest[:, column], color="0.2", lw=0.7
        )
        _label(panel, title + ", along the tremor's direction" * (len(survey.axis_names) > 1), "deg/s")


def _belongs(survey: Survey, summary: Summary) -> dict[int, Flags]:
    """For each tone of the summary, which of the tracked frequencies are its own."""
    found_hz = survey.frequency_hz.first
    ranges_hz = {number: tone.frequency_range_hz for number, tone in summary.lasting_tones().items()}
    return {number: (found_hz >= low_hz) & (found_hz <= high_hz) for number, (low_hz, high_hz) in ranges_hz.items()}


def _draw_spectrogram(panel: Axes, survey: Survey, summary: Summary, unit_s: float) -> None:
    density = survey.spectrogram.mean
    if np.isfinite(density).any():
        decibels = 10 * np.log10(np.maximum(density, 1e-6))
        top_db = float(np.nanmax(decibels[:, survey.spectrogram_hz >= survey.settings.band_hz[0]]))
        limits = (top_db - _SPECTROGRAM_RANGE_DB, top_db)
        _picture(
            panel, survey.spectrogram, survey.spectrogram_hz, decibels, unit_s, "Greys", limits, "dB re (deg/s)²/Hz"
        )
    found_hz = survey.frequency_hz.first
    time = np.broadcast_to(survey.frequency_hz.edges_s[:-1, np.newaxis] / unit_s, found_hz.shape)
    fleeting = np.isfinite(found_hz)
    for number, own in _belongs(survey, summary).items():
        colour, fleeting = TONE_COLOURS[number - 1], fleeting & ~own
        panel.plot(time[own], found_hz[own], ".", ms=2.2, color=colour, rasterized=True, label=f"tone {number}")
    if fleeting.any():
        colour = AXIS_COLOURS["y"]
        panel.plot(time[fleeting], found_hz[fleeting], ".", ms=1.5, color=colour, rasterized=True, label="fleeting")
    panel.set_ylim(max(survey.settings.band_hz[0] - 3, 0), survey.spectrogram_hz[-1])
    _label(panel, f"Spectrogram ({SPECTROGRAM_WINDOW_S:g} s windows) and tracked tones", "Hz", has_legend=True)


def _draw_bank(panel: Axes, survey: Survey, unit_s: float) -> None:
    bank_dps = survey.bank_dps.mean
    if np.isfinite(bank_dps).any():
        limits = (0.0, max(float(np.nanpercentile(bank_dps, 99.8)), 1e-3))
        bins_hz = np.array(survey.settings.bin_frequencies_hz)
        _picture(panel, survey.bank_dps, bins_hz, bank_dps, unit_s, "magma", limits, "deg/s")
    else:
        _say(panel, "This method has no bank")
    _label(panel, "The tones, over what they leave in the bank", "Hz")


def _draw_presence(panel: Axes, survey: Survey, summary: Summary, unit_s: float) -> None:
    time = survey.present.edges_s[:-1] / unit_s
    share = survey.present.mean[:, 0]
    heights = panel.get_xaxis_transform()
    if summary.has_presence_test:
        panel.fill_between(
            time, share, step="post", transform=heights, color=_PRESENT_COLOUR, lw=0, label="tremor present"
        )
    if np.isnan(share).any():
        panel.fill_between(time, np.isnan(share), step="post", transform=heights, color="0.85", lw=0, label="gap")
    amplitudes_dps = survey.amplitude_dps.first
    for number, own in _belongs(survey, summary).items():
        own_dps = (amplitudes_dps * own).max(axis=1)
        panel.plot(time, own_dps, color=TONE_COLOURS[number - 1], linewidth=1, zorder=9 - number)
    panel.set_ylim(0, max(1.1 * float(np.nanmax(amplitudes_dps)), 1))
    _label(panel, "The tones' amplitudes", "deg/s", has_legend=True)


def _draw_welch(panel: Axes, survey: Survey, summary: Summary) -> None:
    spectrum = survey.welch_density()
    if spectrum is None or not spectrum[1].any():
        _say(panel, f"Needs {WELCH_WINDOW_S:g} s of motion without a gap")
    else:
        frequency_hz, density = spectrum
        panel.semilogy(frequency_hz, np.maximum(density, density.max() * 1e-8), color="#333333", linewidth=1.2)
        panel.set_xlim(0, frequency_hz[-1])
        panel.grid(alpha=0.3)
        for number, tone in summary.lasting_tones().items():
            colour = TONE_COLOURS[number - 1]
            panel.axvline(tone.median_frequency_hz, color=colour, ls="--", lw=1, label=f"median of tone {number}")
        if summary.lasting_tones():
            panel.legend(loc="upper right", fontsize="small")
    panel.set_xlabel("Frequency (Hz)")
    _label(panel, f"Welch spectrum ({WELCH_WINDOW_S:g} s windows)", "(deg/s)²/Hz")


def _draw_summary(panel: Axes, summary: Summary) -> None:
    lines = [(summary.lines()[0], "black"), (summary.presence(), "black")]
    for number, tone in summary.lasting_tones().items():
        size = f"{tone.median_amplitude_dps:.1f} deg/s, {tone.median_amplitude_deg:.2f} deg"
        lines.append((f"Tone {number}: {tone.median_frequency_hz:.2f} Hz, {size}", TONE_COLOURS[number - 1]))
    for number, episode in enumerate(summary.episodes[:_MOST_EPISODE_LINES], 1):
        lines.append((f"Episode {number}: from {episode.start_s:.1f} s for {episode.duration_s:.1f} s", "black"))
    if (unlisted := len(summary.episodes) - _MOST_EPISODE_LINES) > 0:
        lines.append((f"and {unlisted:,} more", "black"))
    if summary.clipped_samples:
        lines.append((f"Clipped samples: {summary.clipped_samples}", "black"))
    panel.set_axis_off()
    for row, (text, colour) in enumerate(lines):
        panel.annotate(text, (0, 1), (0, -6 - 17 * row), textcoords="offset points", va="top", color=colour)
    _label(panel, "Summary (medians)", "")


def _picture(
    panel: Axes,
    grid: TimeGrid,
    frequency_hz: Floats,
    values: Floats,
    unit_s: float,
    colours: str,
    limits: tuple[float, float],
    label: str,
) -> None:
    half_bin_hz = (frequency_hz[1] - frequency_hz[0]) / 2
    extent = (0.0, grid.edges_s[-1] / unit_s, frequency_hz[0] - half_bin_hz, frequency_hz[-1] + half_bin_hz)
    image = panel.imshow(values.T, cmap=colours, origin="lower", aspect="auto", extent=extent, clim=limits)
    panel.figure.colorbar(image, cax=panel.inset_axes((1.01, 0, 0.015, 1)), label=label)


def _label(panel: Axes, title: str, unit: str, has_legend: bool = False) -> None:
    panel.set_title(title, loc="left", fontsize="medium")
    panel.set_ylabel(unit)
    if has_legend and panel.get_legend_handles_labels()[0]:
        legend = panel.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, fontsize="small", markerscale=4,
            borderaxespad=0, borderpad=0.2, handlelength=1.2, columnspacing=1,
        )  # fmt: skip
        legend.set_in_layout(False)


def _say(panel: Axes, text: str) -> None:
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", color="0.4")
    panel.set_yticks([])
