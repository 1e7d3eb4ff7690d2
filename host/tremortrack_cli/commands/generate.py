from pathlib import Path

import click

from tremortrack.settings import Settings
from tremortrack_cli.options import board_settings
from tremortrack_codegen.targets.generate import (
    GENERATED_KINDS,
    forecasts,
    generated_files,
    vibration_note,
    write_generated,
)


@click.command()
@click.option("--board", type=click.Choice(GENERATED_KINDS, case_sensitive=False), default="uno", help="Target [uno].")
@click.option("-o", "--output", type=click.Path(path_type=Path), metavar="DIR", required=True, help="Where to write.")
@click.option("--firmware", is_flag=True, help="Add the application, sensor driver and board layer to the kernel.")
@board_settings
def generate(board: str, output: Path, firmware: bool, settings: Settings) -> None:
    """Write the estimator as fixed-point C, and say what it will cost."""
    files = generated_files(settings, board, firmware)
    write_generated(files, output)
    click.echo(f"{output}: {len(files)} files for {settings.summary}")
    for expected in forecasts(settings, board, firmware):
        click.echo(expected.summary())
    if warning := vibration_note(settings, board):
        click.echo(warning)
