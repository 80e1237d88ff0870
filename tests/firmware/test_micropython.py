"""The firmware under real MicroPython, with viper compiled and the heap capped."""

import json
import os
import subprocess

import pytest
from hypothesis import given

from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from tests.support.bridge import HEAP, Bridge, built_under_micropython
from tests.support.conversation import visit
from tests.support.helpers import DATE, MICROPYTHON, ROOT, book, rng, short_form, simulation
from tests.support.strategies import cases

ENVIRONMENT = os.environ | {"MICROPYPATH": str(ROOT)}


@given(cases())
def test_kernels_equal_the_reference(case):
    command = [MICROPYTHON, "-X", HEAP, ROOT / "tests/support/micropython/kernels.py"]
    done = subprocess.run(
        command, input=json.dumps(case), env=ENVIRONMENT, capture_output=True, encoding="utf-8", timeout=60
    )
    assert done.stdout.strip() == "''", done.stdout + done.stderr


def test_a_module_that_has_moved_imports_by_its_earlier_name_in_every_way():
    code = """
from firmware.printing.serial import TimedPrinter
import firmware.memory.budget, firmware.transaction.media as media
from firmware import overlay
from firmware.printers import *
from firmware.printing import timed
firmware.memory.budget.ALLOWANCE_BYTES = 7
from firmware.old.memory import budget
print(TimedPrinter is timed.TimedPrinter, media.poll.__name__, overlay.Overlay, HostPrinter, budget.ALLOWANCE_BYTES)
"""
    said = subprocess.check_output([MICROPYTHON, "-X", "heapsize=9M", "-c", code], env=ENVIRONMENT, encoding="utf-8")
    assert said == "True poll <class 'Overlay'> <class 'HostPrinter'> 7\n"


def _books(form, count):
    conditions = [name for name in CONDITIONS if name != "spent"]
    for n in range(count):
        kind = "transfer" if n % 9 == 8 else "plain"
        yield book(form, 1 + n % 2, n, kind=kind), in_condition(PrintHead(), conditions[n % len(conditions)], rng(n))


def _serve(runner, folder, form, count):
    """The replies, and the free heap before each book."""

    def script(stage):
        for n, (page, stage.world.head) in enumerate(_books(form, count)):
            stage.weigh()
            yield from visit(stage, {"id": n, "cmd": "transact", "text": DATE}, page)

    sim = simulation(form)
    bridge = Bridge(sim, *runner(sim, folder))
    return [message for message in bridge.play(script) if type(message.get("id")) is int], bridge.free


def test_whole_transactions_end_as_they_do_under_cpython(tmp_path):
    form = short_form(full=True)
    results, sim = _serve(built_under_micropython, tmp_path, form, 9)[0], simulation(form)
    for result, (page, sim.world.head) in zip(results, _books(form, 9), strict=True):
        expected = sim.serve(page, DATE)
        for key in ("ok", "fault", "page", "cells", "row", "grade", "causes"):
            assert result.get(key) == expected.get(key)
    assert {result.get("grade") for result in results} == {"clear", "faint", "poor", None}


@pytest.mark.soak
def test_free_heap_is_level_over_200_books(tmp_path):
    results, free = _serve(built_under_micropython, tmp_path, short_form(), 200)
    assert len(results) == 200
    assert sum(result["ok"] for result in results) > 170
    # By book 50 the ledger and the wear history have been full. A leak of one 32-byte block a book would show.
    assert max(free[50:100]) - max(free[150:]) < 2048
