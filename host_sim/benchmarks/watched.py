"""The shipped service on the emulated board with a full font, serving books while its heap and stack are watched."""

import json
from dataclasses import dataclass

from firmware.config.storage import seal
from firmware.inspect.form import Form
from firmware.transaction.health import Health
from firmware.transaction.ledger import KEPT, Ledger
from host_sim import build, files
from host_sim.emulator.chip import BoardError
from host_sim.emulator.heap import HeapWatch
from host_sim.emulator.stack import StackWatch
from host_sim.emulator.station import EmulatedStation
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import Message, full_font

_SIGNAL_PIN = 21  # free on every shipped board
_WATCHDOG_SPARE_S = 1.5  # of its 4. A real flash chip and its cache make the same work slower.
# Put before main.py.
_SIGNAL_IMPORTS = f"""\
import builtins, machine
def signal(*arguments, real=__import__, pin=machine.Pin({_SIGNAL_PIN}, machine.Pin.OUT)):
    pin.toggle()
    return real(*arguments)
builtins.__import__ = signal
""".encode()


@dataclass(frozen=True)
class Served:
    reply: Message
    imports: int  # while the book was inside
    least_free_bytes: int
    free_bytes: int  # afterwards
    largest_block_bytes: int
    seconds: float  # from the request to its reply
    least_block_bytes: int = 0  # the largest free block, at its smallest during the book


def _long_service() -> dict[str, bytes]:
    """A ledger and a wear record that have grown as large as they can."""
    ledger, health = Ledger(), Health()
    result = {"ok": True, "printed": True, "row": 9, "grade": "clear", "causes": [], "pcs": 0.8, "plane_1": 1}
    for n in range(KEPT):
        ledger.note(f"{n:040}", result)
    for _ in range(94):
        health.record(result | {"paper_level": 0.9})
    stored = {"ledger": ledger.document(), "health": health.document()}
    return {f"data/{name}.json": seal(json.dumps(document).encode()) for name, document in stored.items()}


class WatchedStation(EmulatedStation):
    def __init__(self, board: str, form: Form, flash_cache: bool = False) -> None:
        document = files.with_simulated_printer(files.board_document(board))
        installed = build.board_files(document) | _long_service()
        installed["main.py"] = _SIGNAL_IMPORTS + installed["main.py"]
        super().__init__(document, form, full_font(PrintHead(cpi=form.cpi)), files=installed, flash_cache=flash_cache)
        self.stack = StackWatch(self.chip)
        self.imports = self._imports_inside = self._ids = 0
        self._entry_mm = 0.0
        self.chip.mcu.gpio[_SIGNAL_PIN].add_listener(lambda *_: self._count_import())
        self.ready = self.wait_for("event", "ready", 20)
        self.heap = HeapWatch(self.chip)

    def _count_import(self) -> None:
        self.imports += 1
        self._imports_inside += self.world.place_mm > self._entry_mm + 0.5

    def wait_for(self, key: str, value: object, timeout_s: float = 6) -> Message:
        try:
            return super().wait_for(key, value, timeout_s)
        finally:
            if (left_s := self.chip._least_watchdog_s) < _WATCHDOG_SPARE_S:
                raise BoardError(f"the watchdog came within {left_s:.1f} s of resetting the station")

    def ask(self, command: str, **arguments: object) -> Message:
        self._ids += 1
        request_id = f"request-{self._ids:032}"
        self.send({"id": request_id, "cmd": command, **arguments})
        return self.wait_for("id", request_id, 300)

    def restart(self) -> None:
        """Start again from flash, as after a power cut."""
        self.chip.reset()
        self.chip.output.clear()
        self.from_station.clear()
        self.ready = self.wait_for("event", "ready", 20)

    def serve(self, page: Page, text: str | list[str], **arguments: object) -> Served:
        self.insert(page)
        before, began_s, self._entry_mm = self._imports_inside, self.chip.seconds, self.world.place_mm
        self.heap.begin()
        reply = self.ask("transact", **{"text" if isinstance(text, str) else "lines": text}, **arguments)
        least_free, imports = self.heap.end(), self._imports_inside - before
        seconds = self.chip.seconds - began_s
        self.take()
        self.chip.run(0.1)
        return Served(reply, imports, least_free, *self.heap.free(), seconds, self.heap.least_block)
