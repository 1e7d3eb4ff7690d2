"""Writes the files that a visit to the bench leaves behind."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tremortrack.errors import UserError
from tremortrack.output import (
    check_figure_path,
    check_outputs,
    is_standard_output,
    open_output,
    save_figure,
    write_json,
    write_text,
)
from tremortrack.output.csv_text import Column, format_rows
from tremortrack.output.estimates_csv import TIME_DECIMALS, estimate_columns, estimate_names, readout_columns
from tremortrack.recordings.recorder import ESTIMATOR_PREFIXES, channel_readout_names
from tremortrack.wire.messages import estimates_of
from tremortrack_hil.bench.verdict import Report
from tremortrack_hil.checks import Case


@dataclass(frozen=True)
class ResultFiles:
    """Checked on creation, so that a bad path costs no run. Failure plots go beside the JUnit file by default."""

    estimates: Path | None = None
    json: Path | None = None
    junit: Path | None = None
    plot: Path | None = None
    failure_plots: Path | None = None
    inputs: tuple[Path | None, ...] = ()
    overwrite: bool = False

    def __post_init__(self) -> None:
        check_outputs([self.estimates, self.json, self.junit, self.plot], self.inputs, self.overwrite)
        if self.plot:
            check_figure_path(self.plot)
        if self.failure_plots and self.failure_plots.exists() and not self.failure_plots.is_dir():
            raise UserError(f"{self.failure_plots} is a file; give --failure-plots a folder")

    @property
    def use_standard_output(self) -> bool:
        return any(path and is_standard_output(path) for path in (self.estimates, self.json, self.junit))

    def write(self, report: Report) -> list[Path]:
        """Returns the plots that were saved."""
        if self.estimates and report.main.replays and report.main.replays[0].samples:
            _write_estimates(report.main, self.estimates)
        if self.json:
            write_json(self.json, report.to_json())
        if self.junit:
            write_text(self.junit, report.to_junit())
        plots = {self.plot: report.main} if self.plot else {}
        if folder := self.failure_plots or (self.junit and self.junit.is_file() and self.junit.parent):
            plots |= {folder / f"failed-{report.board}-{c.name}.png": c for c in report.cases if not c.passed}
        for path, case in plots.items():
            subject = report.signal if case is report.main else f"fault {case.name}"
            save_plot(case, f"{report.target}: {subject}", path, self.inputs)
        return list(plots)


def save_plot(case: Case, title: str, path: Path, inputs: tuple[Path | None, ...] = ()) -> None:
    from tremortrack_hil.bench.plots import plot_case  # matplotlib is slow to import

    path.parent.mkdir(parents=True, exist_ok=True)
    save_figure(plot_case(case, title), path, inputs)


def _write_estimates(case: Case, path: Path) -> None:
    """The columns of `tremortrack estimate`, then those of any second estimator, then any readouts."""
    samples, settings = case.replays[0].samples, case.settings
    time_s = case.played_time_s
    if time_s is None or len(time_s) != len(samples):
        time_s = np.array([sample.time_s - samples[0].time_s for sample in samples])
    names: list[str] = ["time_s"]
    columns: list[Column] = [(time_s, TIME_DECIMALS)]
    every_estimate = [estimates_of(samples, settings, index) for index in range(settings.estimators)]
    for prefix, estimates in zip(ESTIMATOR_PREFIXES, every_estimate, strict=False):
        names += [prefix + name for name in estimate_names(settings.tones)]
        columns += estimate_columns(estimates)
    names += channel_readout_names(settings)
    columns += [column for estimates in every_estimate for column in readout_columns(estimates, settings.readouts)]
    with open_output(path) as file:
        file.write(",".join(names).encode() + b"\n" + format_rows(columns))
