"""The simulated world wired to the emulated chip's pins."""

import json
import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from firmware.config.board import Board
from firmware.config.storage import seal
from firmware.inspect.font import Font
from firmware.inspect.form import Form
from host_sim import build
from host_sim.build import uf2
from host_sim.emulator.chip import Chip
from host_sim.emulator.flash_cache import model_flash_cache
from host_sim.emulator.line_sensor import LineSensorModel
from host_sim.emulator.sensors import SensorModel
from host_sim.world import World
from host_sim.world.paper.page import Page
from host_sim.world.physics.circuits import RIPPLE_V
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import Message, stored_files

_EDGE_NS = 6000  # between two encoder edges of one step
_SWING_NS = 150_000  # between two looks at a rotor that is moving
_REGULATOR_PIN = 23


class EmulatedStation:
    def __init__(
        self,
        board: Any,
        form: Form,
        font: Font | None = None,
        *,
        serve: bool = True,
        files: dict[str, bytes] | None = None,
        flash_cache: bool = False,
    ) -> None:
        """`board` is a document. Without `serve`, the bench jumper is on. `files` replaces the firmware's;
        with none at all it is bare MicroPython. With `flash_cache`, reading flash takes time."""
        self.form = form
        self.board = Board(board, "board")
        self.world = World(self.board)
        self.world.print_left_mm = form.print_left_mm
        self.world.head = PrintHead(cpi=form.cpi)
        files = dict(build.board_files(board) if files is None else files)
        for name, document in stored_files(self.world, form, font).items() if files else ():
            files[f"data/{name}.json"] = seal(
                (document if isinstance(document, str) else json.dumps(document)).encode()
            )
        self.chip = Chip(uf2.merge(files) if files else uf2.official_image())
        if flash_cache:
            model_flash_cache(self.chip)
        mcu = self.chip.mcu
        self.pins = {name: mcu.gpio[number] for name, number in self.board.pins.items()}
        self.sensor = (LineSensorModel if self.board.whole_line else SensorModel)(self.chip, self.world)
        self.swap_encoder = False
        self.messages: list[Message] = []
        self.heard_s: list[float] = []  # when each of those was read
        self._quarter = 0
        self._covered = -1
        self._edge_alarm = mcu.clock.create_alarm(self._next_edge)
        self._printer_alarm = mcu.clock.create_alarm(self.refresh)
        self._host_alarm = mcu.clock.create_alarm(self._next_host_byte)
        self._to_station: deque[int] = deque()
        self.pins["step"].add_listener(self._on_step)
        self._swing_alarm = mcu.clock.create_alarm(self._swing)
        self._swung_s = 0.0
        self.pins["enable"].add_listener(self._on_enable)
        self.world.imager.ripple_v = RIPPLE_V[False]
        mcu.gpio[_REGULATOR_PIN].add_listener(
            lambda state, _: setattr(self.world.imager, "ripple_v", RIPPLE_V[state is GPIOPinState.HIGH])
        )
        self.pins["lamp"].add_listener(lambda state, _: setattr(self.world, "lamp_on", state is GPIOPinState.HIGH))
        self.pins["bench"].set_input_value(serve)
        if not self.board.host_prints:
            mcu.uart[self.board.uart("printer")].on_byte = self._on_printer_byte
        self.from_station = self.chip.output
        if self.board.host_on_uart:
            self.from_station = bytearray()
            mcu.uart[self.board.uart("host")].on_byte = self.from_station.append
        self.refresh()

    @property
    def seconds(self) -> float:
        return self.chip.seconds

    @property
    def motor_on(self) -> bool:
        return self.pins["enable"].value is GPIOPinState.LOW

    def dma_idle(self) -> bool:
        return not any(channel.active for channel in self.chip.mcu.dma.channels)

    def _on_step(self, state: Any, _: Any) -> None:
        if state is GPIOPinState.HIGH and self.motor_on:
            sign = 1 if self.pins["direction"].value is GPIOPinState.HIGH else -1
            self._swing(lambda: self.world.rotor.step(sign / self.board.track.steps_per_mm))

    def _on_enable(self, state: Any, _: Any) -> None:
        self._swing(lambda: self.world.rotor.power(state is GPIOPinState.LOW))

    def _swing(self, then: Callable[[], None] | None = None) -> None:
        """Bring the rotor up to now, and keep following it while it moves."""
        rotor, now_s = self.world.rotor, self.chip.seconds
        rotor.run(now_s - self._swung_s)
        self._swung_s = now_s
        if then:
            then()
        self._follow()
        if rotor.moving:
            self._swing_alarm.schedule(_SWING_NS)

    def turn(self, distance_mm: float) -> None:
        self.world.step(distance_mm)
        self._follow()

    def _follow(self) -> None:
        self._show_switches()
        self._next_edge()

    def _next_edge(self) -> None:
        target = self.world.quarter()
        if target != self._quarter:
            self._quarter += 1 if target > self._quarter else -1
            self._show_encoder()
            self._edge_alarm.schedule(_EDGE_NS)

    def _show_encoder(self) -> None:
        levels = self.world.phases(self._quarter)
        for name, bit in (("encoder_a", 1), ("encoder_b", 2)):
            self.pins[name].set_input_value(bool(levels & (3 - bit if self.swap_encoder else bit)))

    def _show_switches(self) -> None:
        covered = self.world.switches()
        if covered != self._covered:
            self._covered = covered
            for bit, name in enumerate(("entry", "datum", "top")):
                self.pins[name].set_input_value(not covered >> bit & 1)

    def _on_printer_byte(self, byte: int) -> None:
        self.world.printer_byte(byte, self.chip.seconds)
        self.refresh()

    def refresh(self) -> None:
        """Bring the input pins up to date after a change to the world."""
        self._show_switches()
        self._show_encoder()
        if self.board.host_prints:
            return
        printer, busy = self.world.printer, self.world.printer_busy(self.chip.seconds)
        if "printer_busy" in self.pins:
            self.pins["printer_busy"].set_input_value(busy == (self.board.printer.busy == "high"))
        while printer.replies:
            self.chip.mcu.uart[self.board.uart("printer")].feed_byte(printer.replies.popleft())
        if printer.next_event_s() < math.inf:
            self._printer_alarm.schedule((printer.next_event_s() - self.chip.seconds) * 1e9 + 1000)

    def insert(self, page: Page) -> None:
        self.world.insert(page)
        self.refresh()

    def take(self) -> None:
        self.world.take()
        self.refresh()

    def send(self, message: Message) -> None:
        self.write(json.dumps(message).encode() + b"\n")
        self.chip.run_until(lambda: not self._to_station, 60)

    def write(self, data: bytes) -> None:
        """On a UART the bytes then come at its speed, whatever the chip is doing."""
        if not self.board.host_on_uart:
            self.chip.send(data)
            return
        if data and not self._to_station:
            self._host_alarm.schedule(10e9 / self.board.host_baud)
        self._to_station.extend(data)

    def _next_host_byte(self) -> None:
        self.chip.mcu.uart[self.board.uart("host")].feed_byte(self._to_station.popleft())
        if self._to_station:
            self._host_alarm.schedule(10e9 / self.board.host_baud)

    def wait_for(self, key: str, value: object, timeout_s: float = 6) -> Message:
        """The next message from the station with this key and value."""
        while True:
            self.chip.run_until(lambda: b"\n" in self.from_station, timeout_s)
            line, _, rest = bytes(self.from_station).partition(b"\n")
            self.from_station[:] = rest
            if not line.startswith(b"{"):
                self.chip.run(0.1)
                raise RuntimeError(f"not a message: {line + self.from_station!r}")
            self.messages.append(json.loads(line))
            self.heard_s.append(self.chip.seconds)
            if self.messages[-1].get(key) == value:
                return self.messages[-1]
