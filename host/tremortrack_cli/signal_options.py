"""The flags that describe a simulated signal."""

import click

from tremortrack.signals import Tone


def colon_numbers(text: str, counts: tuple[int, ...], form: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in counts:
        raise click.BadParameter(f"{text!r:.40} is not {form}.")
    return numbers


def _parse_tones(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> list[Tone]:
    return [Tone(*colon_numbers(text, (2, 3), "HZ:DPS, such as 5.5:80")) for text in texts]


# Passes the command `own_tones`, a list of `Tone`. `simulation.check_recipe` checks their values.
tone_flag = click.option(
    "--tone",
    "own_tones",
    multiple=True,
    callback=_parse_tones,
    metavar="HZ:DPS[:HZ_PER_S]",
    help="Frequency, amplitude and drift of one tone; repeatable.",
)
