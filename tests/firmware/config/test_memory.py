"""The heap's design, as far as a desktop can show it: the budget, and fonts in flash."""

import json
import re
from array import array
from pathlib import Path

import pytest

from firmware import heap
from firmware.config import budget
from firmware.config.board import Board
from firmware.config.font_tables import Shelf, stored_font
from firmware.config.readout import SLOTS
from firmware.config.storage import Storage
from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.settings import Settings, settings_with
from firmware.inspect.workspace import Workspace, workspace_bytes
from firmware.old.memory import budget as old_budget
from firmware.setup import EXAMPLE_FORMS
from host_sim import files
from host_sim.scans import crops
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, book, changed, font_of, full_font_of, printed, short_form, simulation

FOLDED = files.load_form("folded")
FONTS = ("a", "b", "c", "d")


def test_the_logic_does_not_know_of_the_heap():
    owners = ("heap.py", "main.py", "setup.py", "old/", "drivers/rig.py", "drivers/loader.py")
    for path in files.FIRMWARE.rglob("*.py"):
        name = path.relative_to(files.FIRMWARE).as_posix()
        if not name.startswith(owners):
            assert not re.search(r"import gc|import .*\bheap\b|heap import", path.read_text("utf-8")), name


def long_marks():
    """Its row of marks is 370 mm long, at the finest step, and each of its four columns has a font."""
    marks = FOLDED.document["fields"][1] | {"geometry": {"references": 2, "step_mm": 0.05}}
    rows = {"start_mm": 377, "mode": "rows", "window": {"left_mm": 4, "width_mm": 25.6}}
    columns = [{"window": {"left_mm": 4, "width_mm": 25.6}, "font": name} for name in FONTS]
    changes = {"fields": [marks, rows], "columns": columns, "rows": {"count": 2, "top_mm": 377, "pitch_mm": 5}}
    return changed(FOLDED.document, ("size", "length_mm"), 400) | changes


def with_those_fonts():
    sim = simulation(FOLDED, "tcd1208")
    for name in FONTS:
        sim.storage.save("font-" + name, font_of(PrintHead()).dumps())
    return sim


def test_a_form_that_will_not_fit_is_refused_with_how_much_is_over_and_service_goes_on():
    sim = with_those_fonts()
    over = budget.shortfall(sim.world.board, sim.station.work.settings, files.Form(long_marks(), ""))
    assert over > 0 and f"{over} bytes over" in sim.ask("form", form=long_marks())["detail"]
    sim.boot()
    assert sim.serve(book(sim.form), DATE)["passed"]


@pytest.mark.parametrize("name", files.board_names())
def test_every_example_fits_every_board_with_a_uart_and_the_finest_lines(name):
    board = Board(files.board_document(name) | {"host": {"link": "uart"}}, name)
    for form in map(files.load_form, EXAMPLE_FORMS):
        assert budget.shortfall(board, settings_with(line_mm=0.04, font="printer"), form) < 0


def test_the_budget_counts_each_buffer_of_the_workspace():
    def buffers(thing, seen):
        if isinstance(thing, memoryview):
            thing = thing.obj
        if id(thing) in seen or isinstance(thing, Font):
            return 0
        seen.add(id(thing))
        if isinstance(thing, bytearray | array):
            return memoryview(thing).nbytes
        return sum(buffers(part, seen) for part in getattr(thing, "__dict__", {}).values())

    for settings in (Settings(), settings_with(line_mm=0.04), settings_with(line_mm=0.1)):
        for samples in (128, 256):
            work = Workspace(settings, samples, font_of(PrintHead()), SLOTS * samples)
            assert 0 < workspace_bytes(settings, samples, SLOTS * samples) - buffers(work, set()) < 2048


def test_an_old_caller_s_budget_allows_no_more_than_any_board_has():
    settings, form = settings_with(font="printer"), files.Form(long_marks(), "")
    old_budget.check(settings, FOLDED, "mine.json")
    with pytest.raises(ConfigError, match=r"mine\.json: \d+ bytes over"):
        old_budget.check(settings, form, "mine.json")
    spare = old_budget.ALLOWANCE_BYTES - old_budget.needs(settings, FOLDED)
    for name in files.board_names():
        board = Board(files.board_document(name) | {"host": {"link": "uart"}}, name)
        assert budget.shortfall(board, settings, FOLDED) + spare <= 0


@pytest.mark.parametrize(("short", "key"), [(-1, None), (100, "warnings"), (20_000, "problems")])
def test_a_shortage_at_start_shows_in_status(monkeypatch, short, key):
    wanted = budget.RESERVE_BYTES + budget.at_work(settings_with(font="printer"), short_form())
    monkeypatch.setattr(heap, "free_bytes", lambda: wanted - short)
    sim = simulation()
    status = sim.ask("status")
    assert [name for name in ("warnings", "problems") if f"{short} bytes short" in str(status[name])] == [key] * bool(
        key
    )
    assert sim.serve(book(sim.form), DATE)["ok"] == (key != "problems")


def test_a_stored_set_up_over_the_budget_still_opens_with_a_warning():
    sim = with_those_fonts()
    sim.storage.save("form", long_marks())
    sim.boot()
    status = sim.ask("status")
    assert (status["form"], status["problems"]) == ("folded", []) and "bytes over" in status["warnings"][0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 3])
def test_a_full_font_read_a_glyph_at_a_time_is_the_same_font(tmp_path, encoding, indent):
    font, storage = full_font_of(PrintHead()), Storage(str(tmp_path))
    assert len(font.chars) == 96 and set('{}"\\') <= set(font.chars)
    text = json.dumps(json.loads(font.dumps()), indent=indent, ensure_ascii=False, sort_keys=True)
    Path(storage.path("font-a")).write_bytes(text.encode(encoding))
    shelf = Shelf()
    assert stored_font("font-a", storage, shelf).dumps() == font.dumps()
    shelf.close()


def test_a_font_in_flash_reads_print_as_it_does_in_memory(tmp_path):
    font, storage, shelf = full_font_of(PrintHead()), Storage(str(tmp_path)), Shelf()
    storage.save("font-a", font.dumps())
    scan = printed("2a-Z7#x", PrintHead(dead_pin=8))
    kept, stored = (crops.inspect(scan, Settings(), f, None)[0] for f in (font, stored_font("font-a", storage, shelf)))
    assert kept.report() == stored.report() and kept.causes == ["dead_pin"]
    shelf.close()


@pytest.mark.parametrize("spoil", ["damaged", "cut short", "out of date"])
def test_a_font_s_table_is_made_again(spoil):
    sim, other = simulation(), font_of(PrintHead("9pin"))
    table = Path(sim.storage.root, "font-printer.table")
    data = table.read_bytes()
    if spoil == "out of date":
        sim.storage.save("font-printer", other.dumps())
    else:
        table.write_bytes(data[:1] if spoil == "cut short" else b"\xff" + data[1:])
    sim.boot()
    wanted = other if spoil == "out of date" else font_of(PrintHead())
    assert sim.station.document.font(sim.station.document.form.date).models == wanted.models


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [(("glyphs", 2), 5, "must be a JSON object"), (("glyphs", 3, "model"), "AAAA", "glyphs entry 4: model")],
)
def test_a_bad_glyph_in_flash_is_named(path, value, cause):
    sim = simulation()
    sim.storage.save("font-printer", changed(json.loads(font_of(PrintHead()).dumps()), path, value))
    sim.boot()
    assert cause in sim.ask("status")["problems"][0]
