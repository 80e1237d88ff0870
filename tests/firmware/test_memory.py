"""The heap's design, as far as a desktop can show it: what is loaded when, the budget, and fonts in flash."""

import importlib
import json
from pathlib import Path

import pytest

from firmware import memory
from firmware.errors import ConfigError
from firmware.fonts.tables import Shelf, stored_font
from firmware.inspect.settings import Settings, settings_with
from firmware.memory import budget
from firmware.memory.layout import PARTS
from firmware.storage import Storage
from host_sim import files
from host_sim.scans import crops
from host_sim.world.printer.head import CONDITIONS, PrintHead, in_condition
from tests.support.helpers import DATE, book, changed, font_of, full_font_of, printed, rng, short_form, simulation

FOLDED = files.load_form("folded")


def test_no_function_that_comes_and_goes_is_called_while_a_book_is_inside(monkeypatch):
    sim = simulation(short_form(full=True), "tsl1402r-wide")
    check = sim.station.check
    sim.station.check = lambda request: check(request) if sim.station.phase == "idle" else 1 / 0  # before the book
    for path in [path for part in PARTS for path in part if not path.startswith(("drivers.", "main:"))]:
        module, *owner, name = [path.partition(":")[0], *path.partition(":")[2].split(".")]
        holder = importlib.import_module("firmware." + module)
        monkeypatch.setattr(getattr(holder, *owner) if owner else holder, name, None)
    sim.hardware.clock.on_tick = lambda: sim.station.phase == "position" and sim.send({"id": 0, "cmd": "status"})
    outcomes = set()
    for n, condition in enumerate(CONDITIONS):
        sim.world.head = in_condition(PrintHead(), condition, rng(n))
        outcomes.add(sim.serve(book(sim.form), DATE)["grade"])
        sim.ask("reset")
    for fault in ("jam", "lamp_out", "dust", "printer_silent"):
        sim.world.faults = {fault}
        outcomes.add(sim.serve(book(sim.form), DATE)["fault"])
    assert outcomes == {"clear", "faint", "poor", "illegible", "jam", "lamp", "dust", "printer"}


def test_the_logic_does_not_know_of_the_heap():
    owners = ("memory", "setup.py", "overlay.py", "drivers/rig.py")
    for path in files.FIRMWARE.rglob("*.py"):
        name = path.relative_to(files.FIRMWARE).as_posix()
        if not name.startswith(owners) and name != "__init__.py":
            assert not any(
                word in path.read_text("utf-8") for word in ("import gc", "import memory", "memory import")
            ), name


def long_marks():
    """Its row of marks is 140 mm long, at the finest step."""
    marks = FOLDED.document["fields"][1] | {"geometry": {"references": 2, "step_mm": 0.05}}
    rows = {"start_mm": 147, "mode": "rows", "window": {"left_mm": 4, "width_mm": 25.6}}
    return changed(FOLDED.document, ("fields",), [marks, rows]) | {"rows": {"count": 4, "top_mm": 149, "pitch_mm": 5}}


def test_a_form_that_will_not_fit_is_refused_with_how_much_is_over_and_service_goes_on():
    sim = simulation()
    over = budget.needs(sim.station.work.settings, files.Form(long_marks(), "")) - budget.ALLOWANCE_BYTES
    assert f"{over} bytes over" in sim.ask("form", form=long_marks())["detail"]
    sim.boot()
    assert sim.serve(book(sim.form), DATE)["passed"]


def test_the_examples_fit_and_fine_lines_do_not():
    for name in ("standard", "folded"):
        budget.check(settings_with(font="printer"), files.load_form(name), name)
    with pytest.raises(ConfigError, match=r"mine\.json: \d+ bytes over .* line_mm"):
        budget.check(settings_with(line_mm=0.04, font="printer"), FOLDED, "mine.json")


@pytest.mark.parametrize(("short", "key"), [(-1, None), (100, "warnings"), (20_000, "problems")])
def test_a_shortage_at_start_shows_in_status(monkeypatch, short, key):
    monkeypatch.setattr(memory, "free_bytes", lambda: budget.RESERVE_BYTES + budget.WORKING_BYTES - short)
    sim = simulation()
    status = sim.ask("status")
    assert [name for name in ("warnings", "problems") if f"{short} bytes short" in str(status[name])] == [key] * bool(
        key
    )
    assert sim.serve(book(sim.form), DATE)["ok"] == (key != "problems")


def test_a_stored_set_up_over_the_budget_still_opens_with_a_warning():
    sim = simulation()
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
