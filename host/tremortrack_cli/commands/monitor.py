from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from tremortrack.settings import Settings
from tremortrack_cli.console import note
from tremortrack_cli.emulation import BOARD_CHOICE, Playing, playing_and_settings, stop_on_signal
from tremortrack_cli.log_options import config_path
from tremortrack_cli.trigger_options import trigger_options


def _point_to_emulate(_context: click.Context, _option: click.Parameter, board: str | None) -> None:
    if board is not None:
        name = board.lower() if board.lower() in BOARD_CHOICE.choices else "BOARD"
        raise click.UsageError(
            f"A real board says what it is, so leave out --board; without one, use --emulate {name}."
        )


@click.command()
@click.option("--port", metavar="PORT", help="The board's serial port [found on USB].")
@click.option("--emulate", type=BOARD_CHOICE, help="Watch an emulated board instead, in real time.")
@click.option("--plot", is_flag=True, help="Show a window: signal, frequencies, amplitudes and spectrum.")
@click.option("--seconds", "duration_s", type=float, metavar="S", help="Stop after this long [at Ctrl-C].")
@click.option("--record", type=click.Path(path_type=Path), metavar="OUT.csv", help="Save raw gyros and estimates.")
@click.option("--overwrite", is_flag=True, help="Let --record replace a file.")
@click.option("--label", metavar="TEXT", help="Name the participant or task, in the recording and on LSL.")
@click.option("--lsl", is_flag=True, help="Publish gyros, estimates and markers on Lab Streaming Layer.")
@click.option("--board", hidden=True, is_flag=False, flag_value="", callback=_point_to_emulate, expose_value=False)
@trigger_options
@playing_and_settings
def monitor(
    port: str | None, emulate: str | None, plot: bool, playing: Playing, settings: Settings, **flags: Any
) -> None:
    """Watch a board live. Piped, this prints CSV, a row per sample.

    An emulated board is built with the settings given, and feels FILE, a gyro log whose rate --rate then gives, or
    else a built-in signal, in a loop. A real board tells its own settings, and any given here must match them.

    With --record or --lsl, the keys m and 1 to 9 set a marker.
    """
    from tremortrack.monitor.screen import close_window, new_window
    from tremortrack.monitor.session import Plan, Target, watch

    if emulate and port is not None:
        raise click.UsageError("Give --port or --emulate, not both.")
    if not emulate and (playing.file or playing.signal_name):
        raise click.UsageError("FILE and --signal need --emulate BOARD; a real board is named with --port.")
    if flags["overwrite"] and not flags["record"]:
        raise click.UsageError("--overwrite needs --record.")
    if flags["label"] is not None and not (flags["record"] or flags["lsl"]):
        raise click.UsageError("--label needs --record or --lsl.")
    plan = Plan(**flags)
    plan.check(inputs=(playing.file, config_path()))
    with ExitStack() as stack:
        window = new_window() if plot else None
        if window:
            stack.callback(close_window, window)
        target = Target(port, settings)
        if emulate:
            if plan.trigger and not settings.trigger:
                raise click.UsageError("The emulated board needs a trigger; give --config a file with [trigger].")
            board = stack.enter_context(playing.start(emulate, settings))
            target = Target(board.port, board.image.settings, is_emulated=True)
        watch(target, plan, window, stack.enter_context(stop_on_signal()), note)
