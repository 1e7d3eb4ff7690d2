"""The entry point: finds the subcommand, and turns each failure into one line and an exit code."""

import os
import sys
from importlib import import_module
from pkgutil import iter_modules

import click

from tremortrack.errors import UserError
from tremortrack_cli import commands

INTERRUPTED_EXIT_CODE = 130


class LazyCommands(click.Group):
    """Imports only the command that is run, to keep start-up quick."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = getattr(import_module(f"{commands.__name__}.{cmd_name}"), cmd_name)
        return command


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="tremortrack")
def tremortrack() -> None:
    """Find the frequencies in hand tremor. A research tool, not a medical device."""


def main(arguments: list[str] | None = None) -> int:
    try:
        return tremortrack.main(arguments, prog_name="tremortrack", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "tremortrack"
        return _fail(f"{error.format_message()} See '{command} --help'.", UserError.exit_code)
    except UserError as error:
        return _fail(str(error), error.exit_code)
    except click.Abort:
        return INTERRUPTED_EXIT_CODE
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        return _fail(f"{where}{error.strerror or error}; check the path, its permissions and the free space", 2)


def _fail(message: str, exit_code: int) -> int:
    print("tremortrack:", " ".join(message.split()), file=sys.stderr)
    return exit_code
