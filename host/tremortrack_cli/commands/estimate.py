from pathlib import Path

import click

from tremortrack.errors import UserError
from tremortrack.logs import LogOptions
from tremortrack.logs.analysis import ClippingWatch, estimate_chunks
from tremortrack.methods import DEFAULT_METHOD
from tremortrack.output import check_outputs, open_output
from tremortrack.output.estimates_csv import EstimatesWriter
from tremortrack.settings import Settings
from tremortrack_cli.console import note, progress_bar, reading
from tremortrack_cli.engines import estimator_choice, make_estimator
from tremortrack_cli.log_options import config_path, log_options
from tremortrack_cli.options import estimator_settings
from tremortrack_cli.results import overwrite_flag


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@log_options
@estimator_choice
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="OUT.csv", help="[standard output]")
@click.option("--flags", is_flag=True, help="Add the columns clipped and after_gap.")
@overwrite_flag
@estimator_settings
def estimate(
    file: Path,
    log_options: LogOptions,
    method: str,
    engine: str,
    output: Path | None,
    flags: bool,
    overwrite: bool,
    settings: Settings,
) -> None:
    """Estimate the tremor in a gyro log, as a CSV row per sample.

    FILE is a log from a sensor, an app or `monitor --record`, or - for standard input.
    """
    if settings.readouts and method != DEFAULT_METHOD:
        name = settings.readouts[0]
        raise UserError(
            f"--method {method} gives no {name}; leave out --{name} ({name} = true), or use {DEFAULT_METHOD}"
        )
    check_outputs([output], inputs=[file, config_path()], overwrite=overwrite)
    with reading(file, log_options, settings) as log:
        estimator = make_estimator(method, engine, log.settings)
        readouts = log.settings.readouts if method == DEFAULT_METHOD else ()  # a recording may ask any method for them
        clipping = ClippingWatch(log.settings)
        with open_output(output) as csv_file, progress_bar(file.name, unless_on_terminal=csv_file) as show:
            writer = EstimatesWriter(csv_file, log.settings.tones, flags, readouts)
            for chunk, estimates in estimate_chunks(estimator, log.chunks(show)):
                writer.write(chunk.time_s, estimates, chunk.after_gap)
                clipping.add(chunk, estimates)
    for text in clipping.notes:
        note(text)
