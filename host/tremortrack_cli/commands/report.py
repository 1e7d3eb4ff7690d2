from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from tremortrack.errors import UserError
from tremortrack.logs import Log, LogOptions
from tremortrack.output import check_figure_path, check_outputs, is_standard_output, save_figure, write_json, write_text
from tremortrack.output.user_text import printable
from tremortrack.report.workers import MAX_JOBS, usable_cores
from tremortrack.settings import Settings
from tremortrack_cli import memory
from tremortrack_cli.console import note, progress_bar, reading
from tremortrack_cli.engines import estimator_choice, make_estimator, quickest_engine
from tremortrack_cli.log_options import config_path, log_options
from tremortrack_cli.options import estimator_settings
from tremortrack_cli.results import SOME_FAILED_EXIT_CODE, overwrite_flag

if TYPE_CHECKING:
    from tremortrack.report.pulses import PulseFindings

_MOST_FAILURE_LINES = 20
_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="FILE...")
@log_options
@estimator_choice
@click.option(
    "-o",
    "--output",
    type=_PATH,
    metavar="FIGURE",
    help="A .png, .pdf or .svg [FILE's name with -report.png, in this folder].",
)
@click.option("--json", "json_path", type=_PATH, metavar="OUT.json", help="The summary as JSON; - prints it.")
@click.option("--table", type=_PATH, metavar="OUT.csv", help="A row for each file or marked stretch; - prints it.")
@click.option("--jobs", type=click.IntRange(1, MAX_JOBS), metavar="N", help="Processes for --table [one a core].")
@overwrite_flag
@estimator_settings
def report(
    files: tuple[Path, ...],
    output: Path | None,
    json_path: Path | None,
    table: Path | None,
    jobs: int | None,
    **how: Any,
) -> int:
    """Draw one figure of a gyro log and summarise its tremor, or put many logs in a table.

    With --table, each FILE may be a folder, no figure is drawn, and the engine is fixed where there is a C compiler.
    A file that cannot be read gets a row with an error, and the exit code is then 1.
    """
    if table and not (output or json_path):
        return _tabulate(files, table, jobs, **how)
    if len(files) > 1 or files[0].is_dir():
        raise click.UsageError("Several files, or a folder, need --table OUT.csv, without -o or --json.")
    _draw(files[0], output or Path(f"{files[0].stem.lstrip('-') or 'log'}-report.png"), json_path, table, **how)
    return 0


def _draw(
    file: Path,
    output: Path,
    json_path: Path | None,
    table: Path | None,
    log_options: LogOptions,
    method: str,
    engine: str,
    overwrite: bool,
    settings: Settings,
) -> None:
    check_figure_path(output)
    check_outputs([output, json_path, table], [file, config_path()], overwrite)
    piped = sum(is_standard_output(path) for path in (json_path, table) if path)
    if piped > 1:
        raise UserError("the table and the JSON cannot both go to standard output; name a file for one")
    with reading(file, log_options, settings) as log, progress_bar(file.name) as show:
        from tremortrack.recordings.annotations import read_annotations
        from tremortrack.report.figure import draw_report
        from tremortrack.report.findings import Findings, table_text
        from tremortrack.report.survey import Survey

        annotations = read_annotations(log)
        survey = Survey(make_estimator(method, engine, log.settings), log.axes, annotations.markers)
        survey.run(log.chunks(show))
        pulses = _find_pulses(log, survey.summariser.summary().samples) if log.settings.trigger else None
    findings = Findings.of(log, annotations, survey.summariser, survey.clipping, method, engine)
    for text in findings.own_notes:
        note(text)

    subject = f"{file.name}: {annotations.label:.60}" if annotations.label else file.name
    save_figure(draw_report(survey, f"{printable(subject)}  ({method}, {engine})"), output)
    if pulses:
        from tremortrack.report.pulse_figure import draw_pulses

        pulses_output = output.with_stem(f"{output.stem}-pulses")
        check_outputs([pulses_output, json_path, table], [file, config_path()], overwrite)
        save_figure(draw_pulses(pulses, printable(subject)), pulses_output)
    if json_path:
        write_json(json_path, findings.as_json() | ({"trigger": pulses.as_json()} if pulses else {}))
    if table:
        write_text(table, table_text(findings.as_rows()))
    if not piped:
        click.echo(findings.as_text() + (f"\n\n{pulses.as_text()}" if pulses else ""))
    note(f"Saved {output}" + (f" and {pulses_output}" if pulses else ""))


def _find_pulses(log: Log, samples: int) -> "PulseFindings | None":
    from tremortrack.report.pulses import MAX_SAMPLES, find_pulses

    if samples > MAX_SAMPLES:
        note(f"note: pulses are reported for up to {MAX_SAMPLES:,} samples; split the recording")
        return None
    return find_pulses(log)


def _tabulate(
    paths: tuple[Path, ...],
    table: Path,
    jobs: int | None,
    log_options: LogOptions,
    method: str,
    engine: str,
    overwrite: bool,
    settings: Settings,
) -> int:
    from tremortrack.report.findings import table_text
    from tremortrack.report.study import Study, find_logs

    files, passed_over = find_logs(paths, table)
    check_outputs([table], [*files, config_path()], overwrite)
    study = Study(log_options, settings, method, _table_engine(method, engine), make_estimator)
    # Under a limit on memory, a pool that cannot start its threads would wait for ever.
    jobs = 1 if memory.limit_mb() or Path("-") in files else jobs or usable_cores()
    rows = []
    with progress_bar(_count(len(files), "file")) as show:
        for done, own_rows in enumerate(study.rows(files, jobs), 1):
            rows += own_rows
            show(done / len(files))
    write_text(table, table_text(rows))

    failures = [f"{row['file']}: {row['error']}" for row in rows if row.get("error")]
    for text in failures[:_MOST_FAILURE_LINES]:
        note(text)
    noted = {row["file"] for row in rows if " | " in str(row.get("notes"))}
    remarks = {
        f"{len(failures):,} failed (see the error column)": failures,
        f"{len(noted):,} with remarks (see the notes column)": noted,
        f"passed over {_count(passed_over, 'other file')}": passed_over,
    }
    saved = f"{'Wrote' if is_standard_output(table) else f'Saved {table}:'} {_count(len(rows), 'row')}"
    note("; ".join([f"{saved} from {_count(len(files), 'file')}", *(text for text, holds in remarks.items() if holds)]))
    return UserError.exit_code if len(failures) == len(files) else SOME_FAILED_EXIT_CODE if failures else 0


def _table_engine(method: str, engine: str) -> str:
    if click.get_current_context().get_parameter_source("engine") is ParameterSource.DEFAULT:
        return quickest_engine(method)
    if engine == "fixed":
        make_estimator(method, engine, Settings())  # refuses once, and not in every row
    return engine


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
