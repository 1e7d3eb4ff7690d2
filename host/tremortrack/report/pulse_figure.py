"""The figure of a recording's pulses: a rose of where they fell, and the tremor's size block by block."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from tremortrack.report.pulses import SHAM, PulseFindings

ROSE_BINS = 36
_SHAM_COLOUR = "0.6"


def draw_pulses(findings: PulseFindings, title: str) -> Figure:
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(1, 1.5))
    rose, sizes = figure.add_subplot(grid[0], projection="polar"), figure.add_subplot(grid[1])
    colours = {name: colormaps["tab10"](index % 10) for index, name in enumerate(findings.intended_deg)}
    edges, below = np.linspace(0, 2 * np.pi, ROSE_BINS + 1), np.zeros(ROSE_BINS)
    for name, phases_deg in findings.phases_deg.items():
        counts, _ = np.histogram((np.radians(phases_deg) + edges[1] / 2) % (2 * np.pi), edges)
        label = f"{name} ({len(phases_deg):,})"
        rose.bar(edges[:-1], counts, edges[1], below, color=colours.get(name, _SHAM_COLOUR), label=label)
        below = below + counts
    for name, phase_deg in findings.intended_deg.items():
        rose.axvline(np.radians(phase_deg), color=colours[name], linestyle="--", linewidth=1)
    rose.set_title("Pulses by the offline phase; dashes are the intended ones", fontsize=10)
    figure.legend(loc="outside lower center", ncols=min(len(findings.phases_deg), 7), frameon=False)

    for row in [row for row in findings.blocks if row.block] or findings.blocks:
        colour = colours.get(row.condition, _SHAM_COLOUR)
        sizes.bar(row.start_s or 0, row.size_dps or 0, row.duration_s, align="edge", color=colour, edgecolor="white")
    for row in findings.conditions:
        if row.condition == SHAM and row.size_dps:
            sizes.axhline(row.size_dps, color="0.2", linestyle=":")
    sizes.set(xlabel="time (s)", ylabel="mean amplitude of the fundamental (deg/s)", xlim=(0, None))
    dots = "; dots are the mean of the sham ones" * (SHAM in findings.phases_deg)
    sizes.set_title(f"Tremor in each block{dots}", fontsize=10)
    figure.suptitle(title, parse_math=False)
    return figure
