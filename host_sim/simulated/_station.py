"""Runs the firmware's service beside its caller. The two take turns, so a test goes the same way every time."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from firmware.config.board import Board
from firmware.devices import ENTRY
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from host_sim import files
from host_sim.client import Client
from host_sim.compiled.kernels import use_compiled
from host_sim.simulated._book import SimulatedBook
from host_sim.world import World
from host_sim.world.hardware import Printed
from host_sim.world.paper.page import Page
from host_sim.world.simulation import Simulation

_NOTICE_S = 0.05  # in which the station sees that a book has gone
_POLL_S = 0.1  # for which it runs when a client asks for a line and none comes


class _Unplugged(BaseException):
    """It passes through the firmware, as a loss of power does."""


class SimulatedStation:
    """Its time passes only while a client waits for it, or in `wait`. Use it in a `with` block, or `close` it."""

    def __init__(
        self,
        form: str | Path | Form = "standard",
        board: str | Path | dict[str, Any] = files.LEADING_BOARD,
        *,
        font: Font | None = None,
        seed: int = 0,
    ) -> None:
        """`form` and `board` are examples' names or files. A `board` may also be a board file's document."""
        use_compiled()
        self.form = form if isinstance(form, Form) else files.load_form(str(form))
        document = board if isinstance(board, dict) else files.board_document(str(board))
        if "cps" not in document["printer"]:
            document = files.with_simulated_printer(document)
        self._simulation = Simulation(Board(document, "board"), self.form, font, seed)
        self._books = seed
        self._at_line: dict[int, Callable[[str], str]] = {}
        self.world.garble = lambda text: self._at_line.pop(len(self.printed), str)(text)
        self._output = bytearray()
        self._pause: Callable[[], bool] = lambda: True
        self._cut = self._closed = False
        self._error: BaseException | None = None
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        self._paused.acquire()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closed = True
        self._go.release()
        self._thread.join()

    def client(self, **options: Any) -> Client:
        """`options` are those of `Client`."""
        return Client(_Cable(self), **options)

    @property
    def world(self) -> World:
        """The paper, the printer and the faults, for whatever this class has no method."""
        return self._simulation.world

    @property
    def printed(self) -> list[Printed]:
        """Each line as it came out: its `text`, its `y_mm` from the page's top, and whether it is an `overprint`."""
        return self.world.printed

    @property
    def seconds(self) -> float:
        return self._simulation.hardware.clock.seconds

    @property
    def motor_on(self) -> bool:
        return self._simulation.hardware.motor.enabled

    def new_book(self, entries: Sequence[str] = (), page: int = 1, form: Form | None = None) -> SimulatedBook:
        self._books += 1
        return SimulatedBook(form or self.form, entries, page, self._books)

    def insert(self, book: SimulatedBook | Page) -> None:
        """Take away any book that has been handed back, and put this one at the entry."""
        if self.world.page:
            self.take()
            self.wait(_NOTICE_S)
        if isinstance(book, SimulatedBook):
            self.world.print_left_mm = book.form.print_left_mm
            self.world.head = replace(self.world.head, cpi=book.form.cpi)
        self.world.insert(book.page if isinstance(book, SimulatedBook) else book)

    def take(self) -> None:
        if self.world.switches() & ~ENTRY:
            raise RuntimeError("the book is inside; eject it first, or use pull_out")
        self.world.take()

    def pull_out(self) -> None:
        """Tear the book out, wherever it is."""
        self.world.take()

    def wear_ribbon(self, pcs: float) -> None:
        """To that contrast: 0.8 is new, 0.35 prints `faint`, and 0.1 `illegible`."""
        self.world.head = replace(self.world.head, pcs=pcs)

    def garble(self, change: Callable[[str], str], after_lines: int = 0) -> None:
        """One line comes out as `change` makes it: the next, or the one after so many more."""
        self._at_line[len(self.printed) + after_lines] = change

    def jam(self, after_lines: int = 0) -> None:
        """The track jams now, or as the last of so many more lines is printed. It stays so until `clear_jam`."""
        self._after(after_lines, lambda: self.world.fail("jam"))

    def clear_jam(self) -> None:
        """Then send `reset`, to have the book handed back."""
        self.world.faults.discard("jam")

    def cut_power(self, after_lines: int = 0) -> None:
        """Now, or as the last of so many more lines is printed. It comes back at once, and the station starts."""
        self._after(after_lines, lambda: setattr(self, "_cut", True))
        if not after_lines:
            self._run_until(lambda: self._simulation.station.phase == "idle" and not self.motor_on and not self._cut)

    def _after(self, lines: int, happen: Callable[[], None]) -> None:
        def at_line(text: str) -> str:
            happen()
            return text

        if lines:
            self.garble(at_line, lines - 1)
        else:
            happen()

    def wait(self, seconds: float) -> None:
        """Let so much of the station's time pass."""
        end_s = self.seconds + seconds
        self._run_until(lambda: self.seconds >= end_s)

    def send(self, data: bytes) -> None:
        """As the host does."""
        self._simulation.send(data)

    def received(self, seconds: float) -> bytes:
        """What the station says next. It is empty if that is nothing in so long."""
        end_s = self.seconds + seconds
        self._run_until(lambda: bool(self._output) or self.seconds >= end_s)
        data = bytes(self._output)
        self._output.clear()
        return data

    def is_waiting(self) -> bool:
        """For the host or for a customer."""
        station = self._simulation.station
        return station.phase in ("idle", "entry") or getattr(station.devices.printer, "waiting", False)

    def _run_until(self, pause: Callable[[], bool]) -> None:
        if self._closed:
            raise RuntimeError("the simulated station is closed") from self._error
        if not pause():
            self._pause = pause
            self._go.release()
            self._paused.acquire()
        if self._error:
            raise self._error

    def _tick(self) -> None:
        if not (self._cut or self._closed):
            sent = self._simulation.hardware.port.to_host
            self._output += sent
            sent.clear()
            if self._pause():
                self._paused.release()
                self._go.acquire()
        if self._cut or self._closed:
            devices = self._simulation.hardware.devices
            vars(devices).update(rest=lambda: None)  # nothing that the firmware does from now on has any effect
            vars(devices.printer).update(cancel=lambda: None)
            raise _Unplugged

    def _serve(self) -> None:
        simulation = self._simulation
        try:
            while not self._closed:
                try:
                    simulation.hardware.clock.on_tick = self._tick
                    while True:
                        simulation.service.step()
                except _Unplugged:
                    self.world.run_printer(self.seconds)
                    if self._cut and not self._closed:
                        self._cut = False
                        simulation.boot()
        except BaseException as error:
            self._error, self._closed = error, True
            self._paused.release()


class _Cable:
    """What a `Client` uses of a serial port."""

    def __init__(self, station: SimulatedStation) -> None:
        self._station, self._data = station, b""

    def write(self, data: bytes) -> None:
        self._station.send(data)

    def read_until(self, end: bytes) -> bytes:
        if end not in self._data:
            self._data += self._station.received(_POLL_S)
        line, found, self._data = self._data.partition(end)
        return line + found

    def close(self) -> None:
        """The station goes on."""
