"""The firmware under real MicroPython, with viper compiled and the heap capped."""

import json
import os
import platform
import shutil
import subprocess

import mpy_cross
import pytest
from helpers import DATE, MICROPYTHON, ROOT, board_document, book, rng, short_form, simulation
from hypothesis import given
from test_linepath import cases

from firmware.readout import SLOTS, Plan
from host_sim import build, files
from host_sim.printhead import CONDITIONS, PrintHead, in_condition

# Objects are twice the board's size on a 64-bit machine.
HEAP = "heapsize=460K"
ENVIRONMENT = os.environ | {"MICROPYPATH": str(ROOT)}


@given(cases())
def test_kernels_equal_the_reference(case):
    command = [MICROPYTHON, "-X", HEAP, ROOT / "tests/micropython/kernels.py"]
    done = subprocess.run(command, input=json.dumps(case), env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == "''", done.stdout + done.stderr


@pytest.mark.parametrize("source", sorted(files.FIRMWARE.rglob("*.py")), ids=lambda path: path.name)
def test_every_module_compiles_for_armv6m(source):
    assert build.compile_module(source).startswith(b"M\x06")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The firmware compiled beforehand, as the board gets it, so that the compiler does not break up the heap."""
    folder = tmp_path_factory.mktemp("compiled")
    shutil.copytree(files.FIRMWARE, folder / "firmware", ignore=shutil.ignore_patterns("__pycache__", "drivers"))
    table = "firmware/inspect/builtin.table"
    (folder / table).write_bytes(build.board_files({})[table])
    for source in folder.rglob("*.py") if platform.machine() == "x86_64" else []:
        source.write_text(source.read_text().replace("\nif TYPE_CHECKING:", "\nif False:"))
        assert mpy_cross.run("-march=x64", "-s", source.name, str(source)).wait() == 0
        source.unlink()
    return os.environ | {"MICROPYPATH": str(folder)}


class Bridge:
    """Answers tests/micropython/station.py from a simulation's hardware."""

    def __init__(self, sim, books):
        self.sim, self.hardware, self.books = sim, sim.hardware, iter(books)
        self.free, self.text = [], ""

    def board(self):
        return board_document("tsl1402r")

    def tick(self):
        for _ in range(20 if self.sim.world.printer.printing else 1):  # each call costs the pipe's time
            self.hardware.clock.tick()
        return self.hardware.clock.now()

    def start(self, adc, first, samples, *timing):
        self.hardware.sensor.start(adc, Plan(first, samples, *timing), bytearray(SLOTS * samples))

    def lines(self, first):
        sensor = self.hardware.sensor
        size = sensor.plan.samples
        slots = [line % SLOTS for line in range(first, sensor.written())]
        self.after = b"".join(sensor.ring[slot * size : (slot + 1) * size] for slot in slots)
        return [sensor.positions[slot] for slot in slots]

    def answer(self, name, method, *arguments):
        h, self.after = self.hardware, b""
        value = getattr(self if name == "test" else getattr(h, name), method)(*arguments)
        data = json.dumps([value, [h.motor.pending(), h.encoder.count(), h.panel.read(), h.sensor.written()]]).encode()
        return b"%06d" % len(data) + data + self.after

    def heard(self, text):
        self.text += text

    def print(self, text):
        self.hardware.panel.write(bytes.fromhex(text))

    def take(self):
        self.sim.world.take()

    def next_book(self, free):
        self.free.append(free)
        page, self.sim.world.head = next(self.books, (None, None))
        if page is None:
            return ""
        self.sim.world.insert(page)
        return json.dumps({"id": len(self.free), "cmd": "transact", "text": DATE}) + "\n"

    def run(self, environment):
        command = [MICROPYTHON, "-X", HEAP, ROOT / "tests/micropython/station.py", self.sim.storage.root]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, env=environment, **pipes) as process:
            for line in process.stdout:
                assert line.startswith(b"["), line + process.stdout.read()
                process.stdin.write(self.answer(*json.loads(line)))
                process.stdin.flush()
        assert process.returncode == 0
        return [message for message in map(json.loads, self.text.splitlines()) if "id" in message]


def _books(form, count):
    conditions = [name for name in CONDITIONS if name != "spent"]
    for n in range(count):
        kind = "transfer" if n % 9 == 8 else "plain"
        yield book(form, 1 + n % 2, n, kind=kind), in_condition(PrintHead(), conditions[n % len(conditions)], rng(n))


def test_whole_transactions_end_as_they_do_under_cpython(compiled):
    form = short_form(full=True)
    results = Bridge(simulation(form), _books(form, 9)).run(compiled)
    sim = simulation(form)
    for result, (page, sim.world.head) in zip(results, _books(form, 9), strict=True):
        expected = sim.serve(page, DATE)
        for key in ("ok", "fault", "page", "cells", "row", "grade", "causes"):
            assert result.get(key) == expected.get(key)
    assert {result.get("grade") for result in results} == {"clear", "faint", "poor", None}


@pytest.mark.soak
def test_free_heap_is_level_over_200_books(compiled):
    form = short_form()
    bridge = Bridge(simulation(form), _books(form, 200))
    results = bridge.run(compiled)
    assert len(results) == 200
    assert sum(result["ok"] for result in results) > 170
    # By book 50 the ledger and the wear history have been full. A leak of one 32-byte block a book would show.
    assert max(bridge.free[50:100]) - max(bridge.free[150:]) < 2048
