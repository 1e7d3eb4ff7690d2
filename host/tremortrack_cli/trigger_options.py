"""The flags with which `monitor` takes a board's trigger over."""

from functools import wraps
from typing import Any

import click

from tremortrack.settings import require_within
from tremortrack.settings.trigger import PHASE_LIMITS_DEG
from tremortrack_cli.options import Command

_SCHEDULE_FLAGS = {"block_s": "--block-s", "rest_s": "--rest-s", "rounds": "--rounds", "seed": "--seed"}


def _degrees(text: str, flag: str, example: str) -> list[float]:
    try:
        phases_deg = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        phases_deg = []
    if not phases_deg or (flag == "--trigger" and len(phases_deg) > 1):
        raise click.UsageError(f"{flag} cannot be {text!r:.40}; give degrees, such as {example}.")
    for phase_deg in phases_deg:
        require_within(flag, phase_deg, PHASE_LIMITS_DEG)
    return phases_deg


def trigger_options(command: Command) -> Command:
    """Passes the command one `trigger` argument: an order, a schedule or None."""

    @click.option("--trigger", "order", metavar="DEG|off", help="Pulse at this phase, or not at all, while watching.")
    @click.option("--schedule", "phases", metavar="DEG,...", help="Run shuffled blocks at these phases, and sham ones.")
    @click.option("--block-s", type=float, metavar="S", help="The length of each block [10].")
    @click.option("--rest-s", type=float, metavar="S", help="The pause before each block [3].")
    @click.option("--rounds", type=int, metavar="N", help="How often each phase, and sham, comes [2].")
    @click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Of the blocks' order [0].")
    @wraps(command)
    def with_trigger(order: str | None, phases: str | None, **arguments: Any) -> Any:
        from tremortrack.wire.messages import Order
        from tremortrack.wire.schedule import Schedule
        from tremortrack.wire.schema import Mode

        shape = {name: value for name in _SCHEDULE_FLAGS if (value := arguments.pop(name)) is not None}
        if order is not None and phases is not None:
            raise click.UsageError("Give --trigger or --schedule, not both.")
        if shape and phases is None:
            raise click.UsageError(f"{_SCHEDULE_FLAGS[next(iter(shape))]} needs --schedule.")
        trigger: Order | Schedule | None = None
        if phases is not None:
            trigger = Schedule(_degrees(phases, "--schedule", "0,90,180,270"), **shape)
        elif order is not None:
            is_off = order.strip().lower() == "off"
            trigger = Order() if is_off else Order(Mode.LIVE, _degrees(order, "--trigger", "90, or off")[0])
        return command(trigger=trigger, **arguments)

    return with_trigger
