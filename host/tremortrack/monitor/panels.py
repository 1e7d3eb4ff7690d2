"""One estimator's column in the window: its readout, signal, frequency tracks and waterfall."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from tremortrack.estimator import Floats
from tremortrack.monitor.history import SPAN_S, STEP_S, History
from tremortrack.monitor.status import Readout, Verdict, peaks_of
from tremortrack.report.figure import TONE_COLOURS
from tremortrack.settings import Settings

FAULT_COLOUR = "#c01c28"
_VERDICT_COLOURS = {Verdict.TREMOR: "#1a7f37", Verdict.NO_TREMOR: "0.25", Verdict.STARTING: "0.45"}
_AXIS_COLOURS = {"x": "#333333", "y": "#8a6bbe", "z": "#c4a000"}
_NO_DATA_COLOUR = "0.88"
_LEAST_SIGNAL_DPS = 10.0
_LEAST_BANK_DPS = 1.0
_TONES_A_LINE = 2
# Fewer than the panel has pixels, so that no row is lost.
_WATERFALL_ROWS = 86


class Panels:
    """`moving` are the artists that change with every frame. The rest changes only when `update` says so."""

    def __init__(self, axes: Sequence[Axes], settings: Settings, estimator: int) -> None:
        header, self._signal, self._tracks, self._waterfall = axes
        self._estimator = estimator
        self._start_s: int | None = None
        self._signal_limit_dps = self._bank_limit_dps = 0.0
        half_bin_hz = settings.resolution_hz / 2
        self._edges_hz = (settings.band_hz[0] - half_bin_hz, settings.bin_frequencies_hz[-1] + half_bin_hz)

        header.set_axis_off()
        self._verdict = header.text(0, 1, "", va="top", fontsize="large", fontweight="bold")
        self._tones = [
            header.text(
                tone % _TONES_A_LINE / _TONES_A_LINE,
                1 - (1 + tone // _TONES_A_LINE) / header_lines(settings),
                "",
                va="top",
                fontsize="large",
                color=TONE_COLOURS[tone],
            )
            for tone in range(settings.tones)
        ]
        self._traces = [
            self._signal.plot([], [], color=colour, lw=0.7, label=name)[0] for name, colour in _AXIS_COLOURS.items()
        ]
        self._signal.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0, borderpad=0.1
        )
        # Dots, as tones swap rank.
        self._dots = [
            self._tracks.plot([], [], ".", markersize=2.5, color=colour)[0] for colour in TONE_COLOURS[: settings.tones]
        ]
        self._tracks.set_ylim(*self._edges_hz)
        self._tracks.grid(alpha=0.3)
        colours = colormaps["magma"].with_extremes(bad=_NO_DATA_COLOUR)
        self._picture = self._waterfall.imshow(
            [[np.nan]], cmap=colours, origin="lower", aspect="auto", interpolation="nearest", norm=PowerNorm(0.6, 0, 1)
        )
        self._waterfall.sharey(self._tracks)
        self._waterfall.set_autoscaley_on(False)
        self._waterfall.set_xlabel("Board time (s)")
        self._waterfall.figure.colorbar(
            self._picture, cax=self._waterfall.inset_axes((1.01, 0, 0.02, 1)), label="deg/s"
        )
        for panel, title, unit in (
            (self._signal, "Signal", "deg/s"),
            (self._tracks, "Frequencies, while tremor is present", "Hz"),
            (self._waterfall, "The bank's spectrum", "Hz"),
        ):
            panel.set_title(title, loc="left", fontsize="medium", pad=4)
            panel.set_ylabel(unit)
            panel.tick_params(labelbottom=panel is self._waterfall)
        # The first of each kind is drawn last, on top.
        self.moving: list[Artist] = [self._verdict, *self._tones, *self._traces[::-1], *self._dots[::-1], self._picture]

    def update(self, history: History) -> bool:
        """Returns whether an axis changed."""
        time_s, signal_dps = history.time_s, history.signal_dps[:, self._estimator]
        bank_dps = history.bank_dps[:, self._estimator]
        for lines, values in ((self._traces, signal_dps), (self._dots, history.frequency_hz[:, self._estimator])):
            for line, column in zip(lines, values.T, strict=True):
                line.set_data(time_s, column.copy())
        self._picture.set_data(peaks_of(bank_dps, _WATERFALL_ROWS).T)

        has_moved = history.start_s != self._start_s
        limits_dps = (_limit(signal_dps, _LEAST_SIGNAL_DPS), _limit(bank_dps, _LEAST_BANK_DPS))
        # A scale grows at once, but shrinks only when the time axis moves anyway.
        if not has_moved and limits_dps[0] <= self._signal_limit_dps and limits_dps[1] <= self._bank_limit_dps:
            return False
        self._start_s, (self._signal_limit_dps, self._bank_limit_dps) = history.start_s, limits_dps
        span_s = (history.start_s, history.start_s + SPAN_S)
        self._picture.set_extent((*span_s, *self._edges_hz))
        self._picture.set_clim(0, self._bank_limit_dps)
        self._signal.set_ylim(-self._signal_limit_dps, self._signal_limit_dps)
        for panel in (self._signal, self._tracks, self._waterfall):
            panel.set_xlim(span_s)
            panel.locator_params(axis="x", nbins=SPAN_S // STEP_S, steps=[1, 5, 10])
            panel.ticklabel_format(axis="x", useOffset=False, style="plain")
        return True

    def show_readout(self, readout: Readout) -> None:
        text = ", ".join([f"{readout.verdict.value.upper()}   {readout.source}", *readout.warnings])
        self._verdict.set(text=text, color=_VERDICT_COLOURS.get(readout.verdict, FAULT_COLOUR))
        tones = [f"{hz:.2f} Hz   {dps:.0f} deg/s" for hz, dps in readout.tones]
        for index, label in enumerate(self._tones):
            label.set_text(tones[index] if index < len(tones) else "")

    def show_paused(self) -> None:
        """The numbers go, because they would pass for the present ones."""
        self._verdict.set(text="PAUSED", color=_VERDICT_COLOURS[Verdict.STARTING])
        for label in self._tones:
            label.set_text("")
        self._start_s = None  # so that resuming undoes a zoom in time; one in frequency stays


def header_lines(settings: Settings) -> int:
    return 1 + math.ceil(settings.tones / _TONES_A_LINE)


def _limit(values: Floats, least: float) -> float:
    """The lowest of 1, 2, 5, 10 and so on that holds all the values."""
    peak = float(np.nanmax(np.abs(values), initial=least))
    decade = 10.0 ** math.floor(math.log10(peak))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= peak)
