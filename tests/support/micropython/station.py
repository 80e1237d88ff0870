"""The whole service in a process of its own. Each device call goes over a pipe to the simulated hardware.

Its argument is the folder of its data.
"""

import gc
import json
import sys

if sys.implementation.name != "micropython":
    from host_sim.compiled.kernels import use_compiled

    use_compiled()
    gc.mem_free = int

from firmware.config.board import Board
from firmware.config.readout import SLOTS
from firmware.config.storage import Storage
from firmware.devices import Devices
from firmware.host.link import Link
from firmware.host.service import Service
from firmware.printing.choice import serial_printer
from firmware.setup import Setup
from firmware.viper import table

inputs = []  # what the scanning loop polls comes with each answer, which saves most of the calls


def call(*message):
    print(json.dumps(message))
    size = int(sys.stdin.buffer.read(6))
    answer, inputs[:] = json.loads(sys.stdin.buffer.read(size))
    return answer


class Remote:
    def __init__(self, name, methods):
        for method in methods.split():
            setattr(self, method, lambda *arguments, method=method: call(name, method, *arguments))


class Clock:
    ms = 0

    def now(self):
        return self.ms

    def since(self, mark):
        return self.ms - mark

    def tick(self):
        self.ms, weigh = call("test", "tick")
        if weigh:
            gc.collect()
            call("test", "weighed", gc.mem_free())


class Sensor(Remote):
    positions = table(SLOTS)

    def start(self, adc, plan, ring):
        self.ring, self.samples, self.slots, self.lines = ring, plan.samples, plan.slots, 0
        call("test", "start", adc, plan.slots, plan.lit, plan.first, plan.samples, plan.counts, plan.line_us)

    def written(self):
        for position in call("test", "lines", self.lines) if inputs[3] > self.lines else ():
            slot = self.lines % self.slots
            sys.stdin.buffer.readinto(memoryview(self.ring)[slot * self.samples : (slot + 1) * self.samples])
            self.positions[self.lines % SLOTS] = position
            self.lines += 1
        return self.lines


class Port:
    def read(self):
        return call("port", "read") if inputs[4] else -1

    def write(self, data):
        call("test", "heard", bytes(data).hex())
        return len(data)


clock = Clock()
panel = Remote("panel", "busy show silence")
panel.was_busy = bool
panel.write = lambda data: call("test", "print", data.hex())
motor, encoder = Remote("motor", "enable direction queue"), Remote("encoder", "track phases")
motor.follow = lambda bursts, count: call("test", "follow", list(bursts[:count]))
motor.pending, encoder.count, panel.read = lambda: inputs[0], lambda: inputs[1], lambda: inputs[2]
board = Board(call("test", "board"), "board")
printer = serial_printer(panel, clock, board.printer)
devices = Devices(clock, Sensor("sensor", "stop lamp"), motor, encoder, panel, printer, panel)
service = Service(Setup(devices, board, Storage(sys.argv[1])), Link(Port(), False))
service.start()
while True:
    service.step()
