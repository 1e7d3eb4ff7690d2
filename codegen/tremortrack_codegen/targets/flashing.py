"""Uploads an image to any board, then asks the board what it is running."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from tremortrack.errors import BoardError, UserError
from tremortrack.wire.discovery import find_port, follow
from tremortrack.wire.link import HANDSHAKE_TIMEOUT_S, Link
from tremortrack.wire.messages import Description, Gyro, Sample
from tremortrack.wire.schema import Health
from tremortrack_codegen.app import description_of
from tremortrack_codegen.targets import Image, load_flasher

# A board may drop off USB while it restarts.
RESTART_TIMEOUT_S = 10.0
# Long enough for the sensors to start, and for a frozen one to be found out.
WATCH_S = 1.0
_RETRY_S = 0.25


@dataclass(frozen=True)
class Confirmation:
    """What the board said after the upload."""

    port: str
    gyros: tuple[Gyro, ...]  # each at its worst
    missed_deadlines: int
    spare: tuple[int, ...] = ()  # the gyros that may be left out

    @property
    def faults(self) -> list[str]:
        fitted = (gyro for gyro in self.gyros if gyro.position not in self.spare or gyro.health is not Health.ABSENT)
        faults = [gyro.describe() for gyro in fitted if gyro.health is not Health.OK]
        if self.missed_deadlines:
            faults.append(f"the board missed {self.missed_deadlines} deadlines; use a lower --rate or fewer --tones")
        return faults


def spare_gyros(description: Description) -> tuple[int, ...]:
    """An Arduino board with a gyro of its own has only the first."""
    return (1,) if description.board == "arduino" and description.settings.gyros == "first" else ()


def flash_and_confirm(
    image: Image, port: str | None = None, drive: Path | None = None, say: Callable[[str], None] = lambda _: None
) -> Confirmation:
    """`port` is found by USB identity if not given. `drive` is a Pico's boot drive."""
    if image.board == "pico":
        from tremortrack_codegen.targets.pico import flash as pico_flash

        # The adapter plays no part in the upload, so a Pico without one can still be flashed.
        say("copying to the boot drive")
        pico_flash.flash(image, port, drive)
        present_name = follow(port) if port else lambda: find_port("pico").name
    else:
        if port is None:
            found = find_port("uno" if image.board == "arduino" else image.board)
            say(f"found {found}")
            port = found.name
        present_name = follow(port)
        say(f"uploading to {port}")
        for remark in load_flasher(image.board).flash(image, port) or ():
            say(remark)
    say("uploaded; asking the board what it runs")
    try:
        return confirm(image, present_name)
    except UserError as error:
        raise type(error)(f"uploaded, but not confirmed: {error}") from None


def confirm(image: Image, port_name: Callable[[], str]) -> Confirmation:
    deadline_s = time.monotonic() + RESTART_TIMEOUT_S
    while True:
        try:
            with Link.open(port_name(), HANDSHAKE_TIMEOUT_S) as link:
                _require_same(link.description, description_of(image.settings, image.board))
                return _watch(link)
        except BoardError:
            if time.monotonic() > deadline_s:
                raise
        time.sleep(_RETRY_S)


def _require_same(running: Description, wanted: Description) -> None:
    running_facts, wanted_facts = (json.loads(description.to_json()) for description in (running, wanted))
    for facts in (running_facts, wanted_facts):
        facts |= facts.pop("settings")
    for name, value in wanted_facts.items():
        if running_facts.get(name) != value:
            raise BoardError(
                f"the board reports {name} = {running_facts.get(name)!r:.60}, not {value!r}; "
                "check that --port is the board that was flashed"
            )


def _watch(link: Link) -> Confirmation:
    count = round(WATCH_S * link.description.settings.rate_hz)
    # The first half may hold the sensors' start-up, and frames from before the reset.
    samples = list(islice(link.samples(), count))[count // 2 :]
    if any(sample.rebooted for sample in samples):
        raise BoardError("the board keeps resetting; check its power supply and the sensors' wiring")
    gyros = tuple(_worst_reading(samples, position) for position in range(2))
    return Confirmation(
        link.port.name, gyros, sum(sample.missed_before for sample in samples), spare_gyros(link.description)
    )


def _worst_reading(samples: list[Sample], position: int) -> Gyro:
    return max((sample.gyros[position] for sample in samples), key=lambda gyro: gyro.health)
