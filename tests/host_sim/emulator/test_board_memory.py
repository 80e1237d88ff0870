"""Book after book on the emulated board, with a font of 96 glyphs. `make soak` runs the long series."""

import pytest

from firmware.config.budget import RESERVE_BYTES, WORKING_BYTES
from firmware.host.link import MAX_LINE
from firmware.inspect.form import Form
from firmware.setup import EXAMPLE_FORMS
from host_sim import files
from host_sim.benchmarks.strain import PAGE_OF_LINES, patterned_page, strain
from host_sim.benchmarks.watched import WatchedStation
from host_sim.emulator.heap import LEAST_BLOCK_BYTES
from host_sim.emulator.stack import LEAST_FREE_BYTES
from host_sim.world.printer.head import PrintHead, in_condition
from tests.support.helpers import DATE, book, changed, rng, short_form, simulation

pytestmark = pytest.mark.board
PLAIN, FULL = short_form(), short_form(full=True)
COLUMNS = Form(changed(FULL.document, ("columns",), [{"head": 1, "window": {"left_mm": 96, "width_mm": 25.6}}]), "")


def serve(station, form, condition, seed):
    """`condition` is the print's, or a fault of the station, or a page that is full."""
    if form is not station.form:
        assert station.ask("form", form=form.document)["ok"]
        station.form = form
    station.world.head = in_condition(PrintHead(), condition, rng(seed))
    station.world.faults = {condition} & {"jam", "lamp_out", "printer_silent", "dust"}
    text = DATE.ljust(45) + "1,250.00" if form.columns else DATE + " FEE"
    page = book(form, 1, seed, kind="full" if condition == "full" else "plain")
    page.skew_degrees *= 0.3  # to within the station's limit
    served = station.serve(page, text)
    print(f"{condition:15}{served.reply.get('grade') or served.reply['fault']:10}", *list(vars(served).values())[1:])
    assert (
        served.reply.get("fault") != "memory" and served.imports == 0 and served.least_block_bytes >= LEAST_BLOCK_BYTES
    )
    assert RESERVE_BYTES <= served.least_free_bytes >= served.free_bytes - WORKING_BYTES
    assert not any(line.overprint for line in station.world.printed)
    return served


@pytest.mark.parametrize(
    "board", [pytest.param(name, marks=[pytest.mark.soak] * (name != "tsl1402r-wide")) for name in files.board_names()]
)
def test_a_full_font_and_a_design_leave_the_reserve_and_the_stack_free_and_import_nothing(board):
    served, least_free_stack = strain(board)
    print(board, *list(vars(served).values())[1:], least_free_stack)
    assert (served.reply["design"], served.reply["causes"], served.imports) == ("discounted", ["dead_pin"], 0)
    assert RESERVE_BYTES <= served.least_free_bytes >= served.free_bytes - WORKING_BYTES
    assert least_free_stack >= LEAST_FREE_BYTES and served.least_block_bytes >= LEAST_BLOCK_BYTES


@pytest.mark.soak
def test_the_watch_sees_imports_and_agrees_with_the_collector():
    station = WatchedStation("tsl1402r-wide", PLAIN)
    assert station.imports > 0  # at start
    own = int(station.chip.execute("import gc\ngc.collect()\nprint(gc.mem_free())"))
    assert station.heap.free()[0] == pytest.approx(own, abs=512)


@pytest.mark.soak
@pytest.mark.parametrize("board", ["tsl1402r-wide"])
def test_a_page_long_visit_on_a_learnt_pattern(board):
    form = files.load_form("standard")
    sim = simulation(form, board)
    sim.world.insert(patterned_page(form, 0))
    assert sim.ask("learn")["ok"]
    station = WatchedStation(board, Form(sim.storage.load("form"), "learnt"))
    station.world.head, before = PrintHead(dead_pin=8), station.heap.free()[0]
    served = station.serve(patterned_page(form, 1), PAGE_OF_LINES)
    print(board, before, *list(vars(served).values())[1:], station.stack.least_free())
    assert served.reply["ok"] and len(served.reply["lines"]) > 20 and served.imports == 0
    assert RESERVE_BYTES <= served.least_free_bytes >= before - WORKING_BYTES and served.free_bytes > before - 2048
    assert station.stack.least_free() >= LEAST_FREE_BYTES and served.least_block_bytes >= LEAST_BLOCK_BYTES


@pytest.mark.soak
@pytest.mark.parametrize("form", EXAMPLE_FORMS)
@pytest.mark.parametrize("board", files.board_names())
def test_no_shipped_board_and_example_form_starts_with_a_warning(board, form):
    assert WatchedStation(board, files.load_form(form)).ready["warnings"] == []


@pytest.mark.soak
def test_the_heap_stays_level_over_20_books_with_faults_and_changes_of_form():
    station = WatchedStation("tsl1402r-wide", PLAIN)
    conditions = ["good", "dead_pin", "jam", "blur", "full", "tilt", "lamp_out", "worn", "printer_silent", "overlap"]
    forms = [PLAIN] * 5 + [COLUMNS] * 2 + [FULL] * 2 + [PLAIN] * 11
    served = [serve(station, form, conditions[n % 10], 20 + n) for n, form in enumerate(forms)]
    assert [s.reply["ok"] for s in served] == [
        c not in ("jam", "full", "lamp_out", "printer_silent") for c in conditions
    ] * 2
    early, changed_back, late = served[:5], served[9:14], served[-5:]
    assert min(s.free_bytes for s in late) > min(s.free_bytes for s in early) - 1024
    assert min(s.largest_block_bytes for s in late) > min(s.largest_block_bytes for s in changed_back) - 2048
    assert min(s.largest_block_bytes for s in served) > 2 * MAX_LINE  # the longest message, and its decoded copy
