"""The firmware under real MicroPython, with viper compiled and the heap capped."""

import json
import os
import subprocess

import pytest
from hypothesis import given

from host_sim import files
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from host_sim.world.simulation import Simulation
from tests.support.bridge import HEAP, Bridge, built_under_micropython, source_under_cpython
from tests.support.conversation import visit
from tests.support.helpers import DATE, MICROPYTHON, ROOT, WIDE, book, drawn, rng, short_form, simulation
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


@pytest.mark.slow
def test_tcd1208_learns_a_font_and_verifies_by_it_as_it_does_under_cpython(tmp_path):
    good = "26-12-20 Salary Dec  -1,250.00Cr"
    printed = [good, good.replace("Dec", "DeC"), good.replace("ry", "rv"), good.replace("-1", "+1")]

    def script(stage):
        lesson = {"id": 0, "cmd": "teach", "characters": "0123456789SalryDecvC-+,."}
        yield from visit(stage, lesson, drawn("ruled", 0))
        stage.world.garble = lambda _: printed[len(stage.world.printed) - taught]
        taught, page = len(stage.world.printed), drawn("ruled", 1)
        yield from visit(stage, {"id": 1, "cmd": "transact", "lines": [good] * 4}, page)
        yield from visit(stage, {"id": 2, "cmd": "inspect"}, page)
        yield from visit(stage, {"id": 3, "cmd": "transact", "text": good, "expect_last": good}, page)

    def replies(runner):
        sim = Simulation(files.load_board("tcd1208"), WIDE)
        messages = Bridge(sim, *runner(sim, tmp_path)).play(script)
        return [message for message in messages if type(message.get("id")) is int]

    found = replies(built_under_micropython)
    assert found[0]["missed"] == "" and [line["passed"] for line in found[1]["lines"]] == [True, False, False, False]
    assert found[3]["fault"] == "wrong_book" and found == replies(source_under_cpython)


@pytest.mark.soak
def test_free_heap_is_level_over_200_books(tmp_path):
    results, free = _serve(built_under_micropython, tmp_path, short_form(), 200)
    assert len(results) == 200
    assert sum(result["ok"] for result in results) > 170
    # By book 50 the ledger and the wear history have been full. A leak of one 32-byte block a book would show.
    assert max(free[50:100]) - max(free[150:]) < 2048
