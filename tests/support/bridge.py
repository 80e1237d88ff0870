"""Runs tests/support/micropython/station.py on a simulation's hardware, while a script plays the host and the customer.

A script is a generator that is given a stage. It yields whenever the station should run on. `conversation.py` has one.
"""

import json
import os
import platform
import subprocess
import sys

import mpy_cross

from firmware.config.readout import SLOTS, Plan
from host_sim import build
from host_sim.build.folding import Folder
from host_sim.build.sources import firmware_sources
from host_sim.world.devices import Hardware
from tests.support.helpers import MICROPYTHON, ROOT, board_document

HEAP = "heapsize=650K"  # here the code lies in the heap too, and objects are twice the board's size
_LINE_HEAP = "heapsize=900K"  # the same with a picture
_STATION = ROOT / "tests/support/micropython/station.py"
_LONGEST_S = 3000  # simulated


def _compile_in_place(folder):
    """Beforehand, as the board gets it, so that the compiler does not break up the heap."""
    for source in folder.rglob("*.py") if platform.machine() == "x86_64" else []:
        assert mpy_cross.run("-march=x64", "-s", source.name, str(source)).wait() == 0
        source.unlink()


def source_under_cpython(sim, _=None):
    return [sys.executable, "-u", _STATION, sim.storage.root], {"PYTHONPATH": str(ROOT)}


def built_under_micropython(sim, folder):
    """The text that the build compiles for the chip."""
    folder_of_numbers = Folder(firmware_sources())
    texts = {source.path: folder_of_numbers.folded(source).encode() for source in firmware_sources().values()}
    for path, data in (build.shipped_data() | texts).items():
        if "drivers" not in path:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(data)
    _compile_in_place(folder)
    heap = _LINE_HEAP if sim.world.board.whole_line else HEAP
    heap = heap if platform.machine() == "x86_64" else "heapsize=9M"  # for the compiler
    return [MICROPYTHON, "-X", heap, _STATION, sim.storage.root], {"MICROPYPATH": str(folder)}


class Restart(Exception):
    pass


class Bridge:
    def __init__(self, sim, command, environment):
        self.sim, self.world = sim, sim.world
        self.command, self.environment = command, os.environ | environment
        self.messages, self.free, self._text, self._weigh, self._reset = [], [], b"", False, False

    # What a script may do.

    def write(self, data):
        self.hardware.port.to_station.extend(data)

    def refresh(self):
        """The world is seen as it is."""

    def reset(self):
        self._reset = True

    def weigh(self):
        """The free heap is added to `free`."""
        self._weigh = True

    # What the station calls.

    def board(self):
        return board_document(self.world.board.name)

    def tick(self):
        for _ in range(20 if self.world.printer.printing else 1):  # each call costs the pipe's time
            self.hardware.clock.tick()
        assert self.hardware.clock.seconds < _LONGEST_S, self.messages[-5:]
        next(self._script)
        if self._reset:
            raise Restart
        weigh, self._weigh = self._weigh, False
        return self.hardware.clock.now(), weigh

    def weighed(self, free):
        self.free.append(free)

    def start(self, adc, slots, lit, first, samples, *timing):
        plan = Plan(first, samples, *timing)
        plan.slots, plan.lit = slots, lit
        self.hardware.sensor.start(adc, plan, bytearray(slots * samples))

    def follow(self, bursts):
        self.hardware.motor.follow(bursts, len(bursts))

    def lines(self, first):
        sensor = self.hardware.sensor
        size = sensor.plan.samples
        lines = range(first, sensor.written())
        slots = [line % sensor.plan.slots for line in lines]
        self._after = b"".join(sensor.ring[slot * size : (slot + 1) * size] for slot in slots)
        return [sensor.positions[line % SLOTS] for line in lines]

    def heard(self, data):
        *lines, self._text = (self._text + bytes.fromhex(data)).split(b"\n")
        self.messages += map(json.loads, lines)

    def print(self, text):
        self.hardware.panel.write(bytes.fromhex(text))

    def _answer(self, name, method, *arguments):
        h, self._after = self.hardware, b""
        value = getattr(self if name == "test" else getattr(h, name), method)(*arguments)
        polled = [h.motor.pending(), h.encoder.count(), h.panel.read(), h.sensor.written(), len(h.port.to_station)]
        data = json.dumps([value, polled]).encode()
        return b"%06d" % len(data) + data + self._after

    def _power_on(self):
        self.hardware, self._reset, self._text = Hardware(self.world), False, b""
        self.world.lamp_on = False
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(self.command, env=self.environment, **pipes) as process:
            try:
                for line in process.stdout:
                    assert line.startswith(b"["), line + process.stdout.read()
                    process.stdin.write(self._answer(*json.loads(line)))
                    process.stdin.flush()
            finally:
                process.kill()
        raise AssertionError("the service has ended")

    def play(self, script):
        """Returns all that the station said."""
        self._script = script(self)
        while True:
            try:
                self._power_on()
            except Restart:
                pass
            except StopIteration:
                return self.messages
