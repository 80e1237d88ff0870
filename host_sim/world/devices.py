"""The firmware's device interfaces on top of the simulated world, in simulated time."""

import math
from array import array
from collections import deque
from collections.abc import Callable

import numpy as np

from firmware.config.readout import SHIELDED, SLOTS, SWEEP, Plan
from firmware.devices import Devices
from firmware.host.link import Link
from firmware.printing.choice import serial_printer
from firmware.printing.host import HostPrinter
from host_sim.world.hardware import World

_TICK_S = 0.001


class Motor:
    def __init__(self, world: World) -> None:
        self._world = world
        self.enabled = False
        world.rotor.power(False)
        self._sign = 1
        self._bursts: deque[list[float]] = deque()  # steps left, and seconds for each

    def enable(self, on: bool) -> None:
        self.enabled = on
        self._world.rotor.power(on)
        if not on:
            self._bursts.clear()

    def direction(self, inwards: bool) -> None:
        self._sign = 1 if inwards else -1

    def queue(self, steps: int, period_us: int) -> None:
        assert 1 <= steps <= 4096 and len(self._bursts) < 4, "more than the PIO program can take"
        self._bursts.append([steps, period_us / 1e6])

    def follow(self, bursts: "array[int]", count: int) -> None:
        assert not self._bursts, "DMA would lose count of the bursts"
        self._bursts.extend([word >> 16, (word & 0xFFFF) / 1e6] for word in bursts[:count])

    def pending(self) -> int:
        return len(self._bursts)

    def run(self, seconds: float) -> None:
        while self._bursts and self.enabled and seconds > 0:
            burst = self._bursts[0]
            steps = min(burst[0], seconds / burst[1])
            self._world.rotor.run(steps * burst[1], self._sign / burst[1] / self._world.board.track.steps_per_mm)
            seconds -= steps * burst[1]
            burst[0] -= steps
            if burst[0] > 1e-9:
                return
            self._bursts.popleft()
        if seconds > 1e-9:
            self._world.rotor.run(seconds)


class Encoder:
    def __init__(self, world: World) -> None:
        self._world = world
        self._count = 1 << 22
        self._edges = self._edges_of_a()
        self.tracking = False

    def _edges_of_a(self) -> int:
        return (self._world.quarter() + 1) // 2

    def track(self, on: bool) -> None:
        self.count()
        self.tracking = on

    def count(self) -> int:
        edges, faults = self._edges_of_a(), self._world.faults
        if self.tracking and "encoder_a" not in faults:
            # Without B, each edge of A undoes the one before.
            self._count += self._edges % 2 - edges % 2 if "encoder_b" in faults else edges - self._edges
        self._edges = edges
        return self._count

    def phases(self) -> int:
        return self._world.phases()


class Sensor:
    def __init__(self, world: World, encoder: Encoder) -> None:
        self._world = world
        self._encoder = encoder
        self.positions = array("I", [0] * SLOTS)
        self.plan: Plan | None = None
        self.ring = bytearray()
        self.due_s = math.inf  # until the next line
        self._head = self._lines = 0
        self._in_step = True
        self._place_mm = 0.0

    def start(self, adc: int, plan: Plan, ring: bytearray) -> None:
        self._head = [head.adc for head in self._world.board.heads].index(adc) + (plan.first == SWEEP)
        self.plan, self.ring = plan, ring
        readout = self._world.board.readout
        spacing_us = readout.sample_us * (plan.divider or readout.divider) / readout.divider
        self._in_step = spacing_us >= self._world.imager.conversion_us
        self._lines = 0
        self._place_mm = self._world.place_mm
        self.due_s = plan.line_us / 1e6

    def expose(self) -> None:
        world, plan = self._world, self.plan
        assert plan
        readout = world.board.readout
        smear_mm = (world.place_mm - self._place_mm) * plan.lit
        middle_mm, exposure = world.place_mm - smear_mm / 2, plan.line_us / readout.full_line_us
        lit = plan.lit * world.lamp_on
        world.end_exposure(exposure, 0, lit)
        if plan.first == SHIELDED:
            line = world.imager.shielded(plan.samples)
        else:
            first = max(0, plan.first)
            line = world.line(self._head, middle_mm, exposure, smear_mm, slice(first, first + plan.samples), lit)
        if not self._in_step:
            line = np.roll(line, -self._lines)
        slot = self._lines % plan.slots
        self.ring[slot * plan.samples : (slot + 1) * plan.samples] = (line if readout.light_raises else ~line).tobytes()
        self.positions[self._lines % SLOTS] = self._encoder.count()
        self._lines += 1
        self._place_mm = world.place_mm
        self.due_s = plan.line_us / 1e6

    def written(self) -> int:
        return self._lines

    def stop(self) -> bool:
        self.plan = None
        self.due_s = math.inf
        in_step, self._in_step = self._in_step, True
        return in_step

    def idle(self, seconds: float) -> None:
        """A CCD is read out all the time."""
        if not self.plan and self._world.imager.overflow:
            for _ in range(min(50, round(seconds * 1e6 / self._world.board.readout.full_line_us))):
                self._world.end_exposure(1)

    def lamp(self, on: bool) -> None:
        self._world.lamp_on = on


class Clock:
    """Time passes only in `tick`, so the firmware's own work takes none."""

    def __init__(self, motor: Motor, sensor: Sensor) -> None:
        self._motor = motor
        self._sensor = sensor
        self.seconds = 0.0
        self.on_tick: Callable[[], None] | None = None
        self.on_time: Callable[[float], None] = lambda _: None  # for a part that works by itself

    def now(self) -> int:
        return int(self.seconds * 1000 + 1e-6)

    def since(self, mark: int) -> int:
        return self.now() - mark

    def tick(self) -> None:
        self.advance(4 * _TICK_S if self._sensor.plan else _TICK_S)
        if self.on_tick:
            self.on_tick()

    def advance(self, seconds: float) -> None:
        self.on_time(self.seconds)
        self.seconds += seconds
        self._sensor.idle(seconds)
        while self._sensor.due_s <= seconds:
            seconds -= self._sensor.due_s
            self._motor.run(self._sensor.due_s)
            self._sensor.expose()
        self._sensor.due_s -= seconds
        self._motor.run(seconds)


class Panel:
    """The switches, the printer's port and the indicator."""

    def __init__(self, world: World, clock: Clock) -> None:
        self._world = world
        self._clock = clock
        self.green = self.amber = self.red = self.buzzer = False

    def read(self) -> int:
        return self._world.switches()

    def write(self, data: bytes) -> None:
        for byte in data:
            self._world.printer_byte(byte, self._clock.seconds)

    def busy(self) -> bool:
        return self._world.printer_busy(self._clock.seconds)

    def show(self, green: bool, amber: bool, red: bool, buzzer: bool) -> None:
        self.green, self.amber, self.red, self.buzzer = green, amber, red, buzzer

    def silence(self) -> None:
        self.buzzer = False


class PrinterPort:
    def __init__(self, world: World, panel: Panel) -> None:
        self._world = world
        self._panel = panel

    def write(self, data: bytes) -> None:
        self._panel.write(data)

    def busy(self) -> bool:
        return self._panel.busy() and self._world.board.printer.busy != "none"

    def was_busy(self) -> bool:
        """Time passes here only while the firmware watches, so it can have missed nothing."""
        return False

    def read(self) -> int:
        self._panel.busy()
        replies = self._world.printer.replies
        return replies.popleft() if replies else -1


class HostPort:
    """The station's end of the host's cable."""

    def __init__(self) -> None:
        self.to_station: deque[int] = deque()
        self.to_host = bytearray()
        self.host_reads = True

    def read(self) -> int:
        return self.to_station.popleft() if self.to_station else -1

    def write(self, data: memoryview) -> int:
        self.to_host += data if self.host_reads else b""
        return len(data) if self.host_reads else 0


class Hardware:
    def __init__(self, world: World) -> None:
        self.motor = Motor(world)
        self.encoder = Encoder(world)
        self.sensor = Sensor(world, self.encoder)
        self.clock = Clock(self.motor, self.sensor)
        self.clock.seconds, self.clock.on_time = world.printer.now_s, world.run_printer
        world.printer.cut_off()
        self.panel = Panel(world, self.clock)
        self.port = HostPort()
        self.link = Link(self.port, True)
        port = PrinterPort(world, self.panel)
        printer = (
            HostPrinter(self.link) if world.board.host_prints else serial_printer(port, self.clock, world.board.printer)
        )
        self.devices = Devices(self.clock, self.sensor, self.motor, self.encoder, self.panel, printer, self.panel)
        self.devices.serial = "simulated"
