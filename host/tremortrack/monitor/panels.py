"""One estimator's column in the window: its readout, signal, frequency tracks, amplitudes and waterfall."""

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
from tremortrack.output.drawing import AXIS_COLOURS, TONE_COLOURS
from tremortrack.recordings.annotations import Marker
from tremortrack.settings import Settings

FAULT_COLOUR = "#c01c28"
_VERDICT_COLOURS = {Verdict.TREMOR: "#1a7f37", Verdict.NO_TREMOR: "0.25", Verdict.STARTING: "0.45"}
_NO_DATA_COLOUR = "0.88"
_LEAST_SIGNAL_DPS = 10.0
_LEAST_BANK_DPS = 1.0
_TONES_A_LINE = 2
_ZOOM_MARGIN_HZ = 0.3
# A tone that is seen for a shorter share of the time does not widen the zoom.
_STRAY_PERCENT = 1
# Fewer than the panel has pixels, so that no row is lost.
_WATERFALL_ROWS = 86


class Panels:
    """`moving` are the artists that change with every frame. The rest changes only when `update` says so."""

    def __init__(self, axes: Sequence[Axes], settings: Settings, estimator: int) -> None:
        header, self._signal, self._tracks, self._sizes, self._waterfall = axes
        self._estimator = estimator
        self._start_s: int | None = None
        self._limits_dps = (0.0, 0.0, 0.0)  # of the signal, the amplitudes and the bank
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
            self._signal.plot([], [], color=colour, lw=0.7, label=name)[0] for name, colour in AXIS_COLOURS.items()
        ]
        self._signal.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0, borderpad=0.1
        )
        # Dots, as a tone may leap.
        self._dots = [
            self._tracks.plot([], [], ".", markersize=2.5, color=colour)[0] for colour in TONE_COLOURS[: settings.tones]
        ]
        self._tracks.set_ylim(*self._edges_hz)
        self._zoom_hz = self._edges_hz
        self._amplitudes = [
            self._sizes.plot([], [], lw=1.2, color=colour)[0] for colour in TONE_COLOURS[: settings.tones]
        ]
        self._tracks.grid(alpha=0.3)
        self._sizes.grid(alpha=0.3)
        self._marks = [
            panel.plot([], [], "--", color="0.3", lw=1, transform=panel.get_xaxis_transform())[0]
            for panel in (self._signal, self._tracks, self._sizes)
        ]
        colours = colormaps["magma"].with_extremes(bad=_NO_DATA_COLOUR)
        self._picture = self._waterfall.imshow(
            [[np.nan]], cmap=colours, origin="lower", aspect="auto", interpolation="nearest", norm=PowerNorm(0.6, 0, 1)
        )
        self._waterfall.set_ylim(*self._edges_hz)
        self._waterfall.set_autoscaley_on(False)
        self._waterfall.set_xlabel("Board time (s)")
        self._waterfall.figure.colorbar(
            self._picture, cax=self._waterfall.inset_axes((1.01, 0, 0.02, 1)), label="deg/s"
        )
        for panel, title, unit in (
            (self._signal, "Signal", "deg/s"),
            (self._tracks, "Frequencies, while tremor is present", "Hz"),
            (self._sizes, "Amplitudes", "deg/s"),
            (self._waterfall, "The tones, over what they leave in the bank", "Hz"),
        ):
            panel.set_title(title, loc="left", fontsize="medium", pad=4)
            panel.set_ylabel(unit)
            panel.tick_params(labelbottom=panel is self._waterfall)
        # The first of each kind is drawn last, on top.
        lines = [*self._traces[::-1], *self._dots[::-1], *self._amplitudes[::-1], *self._marks]
        self.moving: list[Artist] = [self._verdict, *self._tones, *lines, self._picture]

    def update(self, history: History, markers: Sequence[Marker] = ()) -> bool:
        """Returns whether an axis changed."""
        time_s = history.time_s
        signal_dps, frequency_hz, amplitude_dps, bank_dps = (
            values[:, self._estimator]
            for values in (history.signal_dps, history.frequency_hz, history.amplitude_dps, history.bank_dps)
        )
        for lines, values in (
            (self._traces, signal_dps),
            (self._dots, frequency_hz),
            (self._amplitudes, amplitude_dps),
        ):
            for line, column in zip(lines, values.T, strict=True):
                line.set_data(time_s, column.copy())
        self._picture.set_data(peaks_of(bank_dps, _WATERFALL_ROWS).T)
        marked_s = [marker.time_s for marker in markers if marker.time_s >= history.start_s]
        for line in self._marks:
            line.set_data(np.repeat(marked_s, 3), np.tile([0, 1, np.nan], len(marked_s)))

        # A scale grows at once, but shrinks only when the time axis moves anyway.
        has_moved = history.start_s != self._start_s
        has_zoomed = self._zoom(frequency_hz, may_shrink=has_moved)
        limits_dps = (
            _limit(signal_dps, _LEAST_SIGNAL_DPS),
            _limit(amplitude_dps, _LEAST_SIGNAL_DPS),
            _limit(bank_dps, _LEAST_BANK_DPS),
        )
        if not has_moved and all(new <= old for new, old in zip(limits_dps, self._limits_dps, strict=True)):
            return has_zoomed
        self._start_s, self._limits_dps = history.start_s, limits_dps
        span_s = (history.start_s, history.start_s + SPAN_S)
        self._picture.set_extent((*span_s, *self._edges_hz))
        self._signal.set_ylim(-limits_dps[0], limits_dps[0])
        self._sizes.set_ylim(0, limits_dps[1])
        self._picture.set_clim(0, limits_dps[2])
        for panel in (self._signal, self._tracks, self._sizes, self._waterfall):
            panel.set_xlim(span_s)
            panel.locator_params(axis="x", nbins=SPAN_S // STEP_S, steps=[1, 5, 10])
            panel.ticklabel_format(axis="x", useOffset=False, style="plain")
        return True

    def follow_tremor(self) -> None:
        """Undo a zoom of the user's own."""
        self._zoom_hz, self._start_s = self._tracks.get_ylim(), None

    def _zoom(self, frequency_hz: Floats, may_shrink: bool) -> bool:
        """To the whole hertz that hold the tones, unless the user has zoomed. Returns whether the axis changed."""
        found_hz = frequency_hz[np.isfinite(frequency_hz)]
        wanted_hz = self._edges_hz
        if len(found_hz):
            low_hz, high_hz = np.percentile(found_hz, [_STRAY_PERCENT, 100 - _STRAY_PERCENT])
            wanted_hz = (math.floor(low_hz - _ZOOM_MARGIN_HZ), math.ceil(high_hz + _ZOOM_MARGIN_HZ))
        if not may_shrink and self._zoom_hz != self._edges_hz:
            wanted_hz = (min(wanted_hz[0], self._zoom_hz[0]), max(wanted_hz[1], self._zoom_hz[1]))
        if wanted_hz == self._zoom_hz or self._tracks.get_ylim() != self._zoom_hz:
            return False
        self._zoom_hz = self._tracks.set_ylim(*wanted_hz)
        return True

    def show_readout(self, readout: Readout) -> None:
        text = ", ".join([f"{readout.verdict.value.upper()}   {readout.source}", *readout.warnings])
        self._verdict.set(text=text, color=_VERDICT_COLOURS.get(readout.verdict, FAULT_COLOUR))
        tones = [f"{hz:.2f} Hz   {dps:.0f} deg/s" for hz, dps in readout.tones]
        for index, label in enumerate(self._tones):
            label.set(text=tones[index] if index < len(tones) else "", color=readout.colours[index])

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
