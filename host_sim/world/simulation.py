"""A whole simulated station: the firmware's service on simulated hardware, driven over its host link."""

import json
import tempfile
from collections.abc import Iterable
from typing import Any

import numpy as np

from firmware.config.board import Board
from firmware.config.calibration import calibration_document
from firmware.config.storage import Storage
from firmware.host.service import Service
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings, settings_with
from firmware.setup import Setup
from host_sim.scans import crops, replay
from host_sim.world.devices import Hardware
from host_sim.world.hardware import World
from host_sim.world.paper.page import Page, slip
from host_sim.world.printer.head import PrintHead

Message = dict[str, Any]


_DIGITS = ("0123456789", "9.8-7/6,5:4", "32.10")


def _taught(head: PrintHead, texts: Iterable[str]) -> Font:
    rng = np.random.default_rng(0)
    return crops.teach([(text, slip(text, head.strike(text, 1, 3, rng)).scan(), text) for text in texts], Settings())


def taught_font(head: PrintHead) -> Font:
    """A simulated printer's font of digits and separators, taught from slips of its print."""
    return _taught(head, _DIGITS)


def full_font(head: PrintHead) -> Font:
    """The same with as many glyphs as a font may have: all of ASCII, and two more."""
    others = sorted({*map(chr, range(33, 127)), "\N{PLUS-MINUS SIGN}", "\N{COPYRIGHT SIGN}"} - {*"".join(_DIGITS)})
    # Digits between them keep each slip's height and pitch plain.
    return _taught(head, [*_DIGITS, *("8" + "8".join(others[at : at + 9]) + "8" for at in range(0, len(others), 9))])


def stored_files(world: World, form: Form, font: Font | None) -> dict[str, Any]:
    """What a calibrated station that is set up for this form has in storage."""
    files = {"calibration": calibration_document(world.board, world.true_shading()), "form": form.document}
    if font:
        files |= {"font-printer": font.dumps(), "settings": settings_with(font="printer").document}
    return files


class Simulation:
    def __init__(self, board: Board, form: Form, font: Font | None = None, seed: int = 0) -> None:
        self.form = form
        self.world = World(board, seed)
        self.world.print_left_mm = form.print_left_mm
        self.world.head = PrintHead(cpi=form.cpi)
        self._flash = tempfile.TemporaryDirectory()
        self.storage = Storage(self._flash.name)
        for name, document in stored_files(self.world, form, font).items():
            self.storage.save(name, document)
        self.messages: list[Message] = []
        self._ids = 0
        self.boot()

    def boot(self) -> None:
        """Start, or restart after a reset. The book, the faults and the flash stay as they were."""
        self.hardware = Hardware(self.world)
        self.world.lamp_on = False
        self.setup = Setup(self.hardware.devices, self.world.board, self.storage, replay.builtin_font())
        self.service = Service(self.setup, self.hardware.link)
        self.station = self.setup.station
        self.service.start()

    def send(self, message: Message | bytes) -> None:
        self.hardware.port.to_station.extend(
            message if isinstance(message, bytes) else json.dumps(message).encode() + b"\n"
        )

    def received(self) -> list[Message]:
        """The messages that have come since the last call. All are kept in `messages`."""
        data = self.hardware.port.to_host
        end = data.rfind(b"\n") + 1
        fresh = [json.loads(line) for line in data[:end].splitlines()]
        del data[:end]
        self.messages += fresh
        return fresh

    def settle(self) -> list[Message]:
        """Run the service until it has dealt with everything sent."""
        self.service.step()
        while self.hardware.port.to_station:
            self.service.step()
        return self.received()

    def ask(self, command: str, **arguments: Any) -> Message:
        self._ids += 1
        message = {"id": self._ids, "cmd": command, **arguments}
        self.send(message)
        self.settle()
        return next(m for m in reversed(self.messages) if m.get("id") == message["id"])

    def serve(self, book: Page, text: str | list[str], **arguments: Any) -> Message:
        """Take away the last book, put this one in, and have a line or a list of them printed in it."""
        self.world.take()
        self.settle()
        self.world.insert(book)
        return self.ask("transact", **{"text" if isinstance(text, str) else "lines": text}, **arguments)
