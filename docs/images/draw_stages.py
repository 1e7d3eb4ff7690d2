"""Draws stages.png: one log on its way through the float reference. Usage: draw_stages.py LOG OUT.png"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from tremortrack.bmwflc.reference import Stages
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.logs import open_log
from tremortrack.output import save_figure
from tremortrack.output.drawing import AXIS_COLOURS, TONE_COLOURS

TITLES = (
    "The gyro's three axes",
    "Follow and search: the tones (lines), and the bank's view of what they leave (grey)",
    "Judge",
    "Report: frequency while there is tremor, with amplitude as the dots' size",
    "Report: the motion along the first tone",
)


def draw(path: Path) -> Figure:
    log = open_log(path)
    tuning = Tuning(log.settings)
    samples_dps, stages = log.read().samples_dps, Stages(tuning)
    time_s = np.arange(len(samples_dps)) / log.rate_hz
    rows, banks_dps, tones_hz = [], [], []
    for sample_dps in samples_dps.tolist():
        rows.append(stages.step(sample_dps))
        banks_dps.append(abs(stages.bank.weights) * stages.levels.residual_dps)
        tones_hz.append([tone.frequency_hz if tone.is_reported else np.nan for tone in stages.roster.tones])
    f1_hz, f2_hz, a1_dps, a2_dps, *_, tremor_dps, voluntary_dps, present, _, confidence = np.transpose(rows)

    figure = Figure(figsize=(8.5, 9), layout="constrained")
    gyro, search, verdict, report, split = panels = figure.subplots(5, sharex=True, height_ratios=(2, 3, 1.2, 2.4, 2))
    for (axis, colour), axis_dps in zip(AXIS_COLOURS.items(), samples_dps.T, strict=True):
        gyro.plot(time_s, axis_dps, color=colour, linewidth=0.8, label=axis)
    split.plot(time_s, tremor_dps, color="black", linewidth=0.8, label="tremor")
    split.plot(time_s, voluntary_dps, color="darkgrey", label="voluntary")
    search.pcolormesh(time_s, tuning.bank_frequencies_hz, np.transpose(banks_dps), cmap="Greys", alpha=0.7)
    search.plot(time_s, tones_hz, ".", color=TONE_COLOURS[2], markersize=2)
    verdict.plot(time_s, confidence, color="black", label="confidence")
    verdict.fill_between(time_s, present, color="gainsboro", label="tremor flagged")
    for rank, (hz, dps) in enumerate(((f1_hz, a1_dps), (f2_hz, a2_dps))):
        at = np.flatnonzero(dps)[::5]
        report.scatter(time_s[at], hz[at], dps[at], TONE_COLOURS[rank], linewidths=0, label=f"f{rank + 1}")
    for panel, title, unit in zip(panels, TITLES, ("deg/s", "Hz", "", "Hz", "deg/s"), strict=True):
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_ylabel(unit)
        if panel is not search:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    search.set_ylim(2.75, 14)
    report.set_ylim(search.get_ylim())
    split.set(xlabel="Time (s)", xlim=(0, time_s[-1]))
    return figure


if __name__ == "__main__":
    save_figure(draw(Path(sys.argv[1])), Path(sys.argv[2]))
