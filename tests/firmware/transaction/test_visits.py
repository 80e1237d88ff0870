"""Many lines in one request, and what a repeat of its id says."""

import json
import zipfile
from collections import Counter
from pathlib import Path

import pytest

from firmware import bench
from firmware.host.link import MAX_LINE
from firmware.transaction.ledger import KEPT
from host_sim import files
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, WIDE, board_document, book, drawn, passbook, rng, simulation

FOLDED = files.load_form("folded")
LINES = [f"26-12-{day} ATM WITHDRAWAL *20,000" for day in range(10, 30)]


def rows_of(reply):
    return [line["row"] for line in reply["lines"]]


def on_paper(sim):
    assert not any(line.overprint for line in sim.world.printed) and not sim.world.smeared_mm
    return [(sim.form.grid.row_at(line.y_mm), line.text) for line in sim.world.printed]


def before_line(sim, number, action):
    """Act as soon as `number` lines are on the paper and the station has gone on from the last."""

    def on_tick():
        if len(sim.world.printed) == number and sim.station.phase == "survey":
            sim.hardware.clock.on_tick = None
            action()

    sim.hardware.clock.on_tick = on_tick


def test_a_visit_crosses_the_fold_and_fills_the_page_and_the_rest_goes_on_the_next():
    sim = simulation(FOLDED)
    reply = sim.serve(book(FOLDED, 7), LINES, expect_row=8)
    rows = [8, 9, *range(12, 27)]
    assert on_paper(sim) == list(zip(rows, LINES, strict=False)) and rows_of(reply) == rows
    assert [reply[key] for key in ("ok", "row", "remaining", "stopped", "passed")] == [True, 8, 3, "full", True]
    assert [m["row"] for m in sim.messages if m.get("event") == "verdict"] == rows
    rest = sim.serve(book(FOLDED, kind="blank"), LINES[-3:], allow_blank=True, expect_row=1)
    assert (rows_of(rest), rest["remaining"], rest["stopped"]) == ([1, 2, 3], 0, None)
    assert [sim.ask("status")[key] for key in ("books", "ribbon_rows")] == [2, 20]


def test_a_page_that_is_full_already_leaves_every_line_remaining():
    sim = simulation()
    reply = sim.serve(book(sim.form, kind="full"), LINES[:2])
    assert [reply[key] for key in ("ok", "printed", "lines", "remaining", "stopped")] == [True, False, [], 2, "full"]


@pytest.mark.parametrize(("kind", "row"), [("plain", 1), ("plain", 3), ("plain", 99), ("full", 3)])
def test_a_book_that_disagrees_with_the_bank_is_handed_back(kind, row):
    sim = simulation()
    reply = sim.serve(book(sim.form, kind=kind), LINES[:2], expect_row=row)
    assert (reply["fault"], reply["remaining"], sim.world.printed) == ("wrong_row", 2, [])
    assert sim.station.media == "entering"


def test_an_expected_row_in_the_fold_means_the_first_after_it():
    assert simulation(FOLDED).serve(book(FOLDED, 9), DATE, expect_row=10)["row"] == 12


def test_the_worst_line_counts_and_an_illegible_one_stops_the_visit():
    sim = simulation(WIDE)
    heads = [PrintHead(), PrintHead(pcs=0.35), PrintHead(), PrintHead(pcs=0.12)]
    sim.hardware.clock.on_tick = lambda: setattr(sim.world, "head", heads[min(3, len(sim.world.printed))])
    reply = sim.serve(book(WIDE), LINES[:5])
    assert [line["grade"] for line in reply["lines"]] == ["clear", "faint", "clear", "illegible"]
    assert [reply[key] for key in ("grade", "passed", "remaining", "stopped")] == ["illegible", False, 1, "illegible"]
    assert sim.hardware.panel.red and sim.ask("status")["toner"] == "out"


@pytest.mark.parametrize("left_mm", [6, 50])
def test_each_row_is_proved_just_before_it_is_printed(left_mm):
    sim, page = simulation(WIDE, "tsl1402r-wide"), drawn(last_row=1)

    def appear():
        place = sim.world.place_mm
        page.entries.append(PrintHead(pcs=0.3).strike("PAID 12.00", left_mm, WIDE.grid.centre_mm(4), rng()))
        sim.world.insert(page)
        sim.world.place_mm = place

    before_line(sim, 1, appear)
    reply = sim.serve(page, LINES[:4])
    assert (reply["fault"], rows_of(reply), reply["remaining"]) == ("unreadable", [2, 3], 2)
    assert "row 4" in reply["detail"] and len(on_paper(sim)) == 2


def test_a_page_of_the_widest_characters_fits_a_request_and_more_is_refused_before_anything_moves():
    sim = simulation(FOLDED, printer=board_document("tsl1402r", code_page="katakana")["printer"])
    request = {"id": "x" * 40, "cmd": "transact", "wait_ms": 0, "page": 7, "expect_row": 1, "allow_blank": True}
    for rows, fault in ((24, "no_book"), (28, "bad_message")):
        sim.send(json.dumps(request | {"lines": ["ｱ" * 63] * rows}, ensure_ascii=False).encode() + b"\n")
        reply = sim.settle()[-1]
        assert reply["fault"] == fault
    assert str(MAX_LINE) in reply["detail"]
    assert "lines entry 2: text: 64 characters" in sim.ask("transact", lines=[DATE, "1" * 64])["detail"]


def test_a_true_repeat_has_the_first_reply_s_keys_and_other_text_is_an_error():
    form = files.load_form("standard")
    sim, page = simulation(form), book(form, 21)
    first = sim.serve(page, LINES[:2], id=7)
    sim.boot()
    assert sim.serve(page, LINES[:2], id=7) == first | {"duplicate": True, "text": None}
    assert first["page"] == 7 and first["passed"] and first["causes"] == []
    for other in (LINES[:1], LINES[1::-1], [LINES[0] + LINES[1]], DATE):
        reply = sim.serve(page, other, id=7)
        assert (reply["error"], reply["fault"], reply.get("printed")) == ("invalidData", "id_reused", None)
    assert sim.serve(page, LINES[2], id="7")["row"] == 24 and len(on_paper(sim)) == 3
    stored = b"".join(path.read_bytes() for path in Path(sim.storage.root).glob("visit*"))
    assert b"fingerprint" in stored and not any(word in stored for word in (b"26-12", b"ATM", b"20,000"))


def test_the_last_16_ids_are_kept_and_an_earlier_release_s_are_the_oldest():
    sim = simulation()
    prints = [[f"old-{n}", 5, True, "clear", True, None] for n in range(KEPT)]
    sim.storage.save("ledger", {"format": "passbook-ledger", "version": 1, "prints": prints})
    sim.boot()

    def known():
        ids = [f"{age}-{n}" for age in ("old", "new") for n in range(KEPT + 1)]
        sim.world.take()
        return [name for name in ids if sim.ask("transact", text=DATE, id=name, wait_ms=0).get("duplicate")]

    for n in range(KEPT + 1):
        assert sim.serve(book(sim.form), DATE, id=f"new-{n}")["printed"]
        if n in (2, KEPT):
            ids = [entry[0] for entry in prints] + [f"new-{k}" for k in range(n + 1)]
            assert known() == ids[-KEPT:]
            sim.boot()
            assert known() == ids[-KEPT:]


def test_a_damaged_visit_is_never_printed_again_unnoticed():
    sim = simulation()
    sim.serve(book(sim.form), DATE, id="a")
    Path(sim.storage.path("visit-0")).write_bytes(b"{")
    assert sim.serve(book(sim.form), DATE, id="a")["fault"] == "storage"
    sim.boot()
    assert "visit-0.json" in sim.ask("status")["warnings"][0]


def test_a_backup_with_visits_is_read(tmp_path, capsys):
    sim = simulation()
    sim.serve(book(sim.form), LINES[:2])
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("backup.json", '{"format": "passbook-backup", "version": 1}')
        for name in ("visit-0", "health"):
            archive.write(sim.storage.path(name), f"data/{name}.json")
    assert passbook(capsys, "history", tmp_path / "b.zip")[1]["books"] == 1


class PowerCut(BaseException):
    pass


def host_that_prints(sim, lines):
    for message in sim.received():
        if message.get("event") == "printNow":
            sim.world.print_line(lines[message["line"]])
            sim.send({"id": "done", "cmd": "printed", "request": message["request"], "line": message["line"]})


# The phases from the first line on, and ticks into each. A print is sent by tick 60 and done by 400.
STEPS = [(step, ticks) for step in range(3, 12) for ticks in ((0, 20, 150) if step % 4 == 0 else (10,))]


@pytest.mark.parametrize(("step", "ticks"), STEPS)
@pytest.mark.parametrize("mishap", ["power", "jam", "host"])
def test_whatever_stops_a_visit_a_repeat_accounts_for_every_line(mishap, step, ticks):
    lines, host = LINES[:2], mishap == "host"
    sim = simulation(WIDE, **({"printer": {"mode": "host"}} if host else {}))
    page, seen = book(WIDE), []

    def on_tick():
        if host:
            host_that_prints(sim, lines)
        seen.append(sim.station.phase)
        changes = [at for at in range(1, len(seen)) if seen[at] != seen[at - 1]] if len(set(seen[-2:])) > 1 else None
        on_tick.changes = changes or getattr(on_tick, "changes", [])
        if len(on_tick.changes) > step or (len(on_tick.changes) == step and len(seen) > on_tick.changes[-1] + ticks):
            sim.hardware.clock.on_tick = None
            if mishap == "power":
                sim.hardware.devices.rest = sim.hardware.devices.printer.cancel = lambda: None
                raise PowerCut
            sim.world.fail("jam") if mishap == "jam" else setattr(sim.hardware.port, "host_reads", False)

    sim.world.insert(page)
    sim.send({"id": "visit", "cmd": "transact", "lines": lines})
    sim.hardware.clock.on_tick = on_tick
    try:
        sim.settle()
    except PowerCut:
        sim.boot()
    assert sim.hardware.clock.on_tick is None, "the mishap never came"
    sim.world.faults.clear()
    sim.hardware.port.host_reads = True
    sim.hardware.clock.on_tick = lambda: host_that_prints(sim, lines)
    assert sim.ask("reset")["ok"]
    before = on_paper(sim)
    reply = sim.serve(page, lines, id="visit")
    assert reply.get("duplicate") or not before
    paper, states = on_paper(sim), [line["printed"] for line in reply["lines"]]
    assert len(states) + reply["remaining"] == 2 and None not in states[:-1]
    assert states.count(True) <= len(paper) <= len(states)
    assert paper == list(zip(rows_of(reply), lines, strict=False))[: len(paper)]
    if reply["remaining"]:
        assert sim.serve(page, lines[len(paper) :])["passed"]
    assert max(Counter(text for _, text in on_paper(sim)).values(), default=1) == 1


def test_a_host_s_report_of_one_line_does_not_pass_for_the_next():
    sim = simulation(WIDE, printer={"mode": "host"})

    def host():
        for message in sim.received():
            if message.get("event") == "printNow":
                if not message["line"]:
                    sim.world.print_line(LINES[0])
                sim.send({"id": "done", "cmd": "printed", "request": message["request"], "line": 0})

    sim.hardware.clock.on_tick = host
    reply = sim.serve(book(WIDE), LINES[:3])
    assert (reply["fault"], [line["printed"] for line in reply["lines"]]) == ("host", [True, None])


def test_a_visit_from_the_bench():
    sim = simulation()
    bench.attach(sim.setup)
    sim.world.insert(book(sim.form))
    assert rows_of(bench.transact(lines=LINES[:2], expect_row=2)) == [2, 3] and len(on_paper(sim)) == 2
