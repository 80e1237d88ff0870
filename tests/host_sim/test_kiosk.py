"""What an integrator uses: the simulated station, the client, and `update_book`."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from PIL import ImageFilter

from firmware import VERSION
from firmware.inspect.form import Form
from host_sim import files
from host_sim.client import Client, PortInUse, StationError
from host_sim.simulated import SimulatedStation
from host_sim.updating import Bookmark, Column, UpdateStopped, lay_out, update_book
from host_sim.world.paper.page import Page, Patch
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import ROOT, WIDE, board_document, changed, drawn, rng
from tests.support.manual import blocks

OLD = "26-12-01 TRANSFER 1,000.00"
LINES = [f"26-12-1{n} CASH 2{n}0.00 1,{n}64.50" for n in range(6)]


@pytest.fixture
def station():
    with SimulatedStation(WIDE) as station:
        yield station
        assert not any(line.overprint for line in station.printed) and not station.world.smeared_mm


def refused(call, *arguments, **named):
    with pytest.raises(StationError) as raised:
        call(*arguments, **named)
    return raised.value.reply


def test_the_manual_s_worked_example(capsys):
    exec(blocks("docs/kiosk.md", "python")[0], {})
    assert capsys.readouterr().out == blocks("docs/kiosk.md", "text")[0]


def test_columns_count_a_kanji_twice_and_never_cut_an_amount():
    columns = [Column(5, wraps=True), Column(6, right=True)]
    assert lay_out(columns, "給与振込 AB", "¥1,250") == ["給与  ¥1,250", "振込", "AB"]
    with pytest.raises(ValueError, match="does not fit"):
        lay_out(columns, "", "12,500.00")


def test_status_has_the_version_the_serial_number_and_counts_that_outlast_a_reset(station):
    client = station.client()
    station.insert(station.new_book([OLD]))
    assert client.transact(lines=LINES[:2], request_id="a")["free_rows"] == 3
    station.insert(station.new_book())
    assert refused(client.transact, OLD, request_id="b")["free_rows"] == 6
    station.cut_power()
    status = client.status()
    assert (status["version"], status["serial"]) == (VERSION, "simulated") and VERSION != "1.0.0"
    assert status["counts"] == {"clear": 2, "faint": 0, "poor": 0, "illegible": 0, "blank": 1}


def test_a_held_book_stays_inside_and_its_rows_are_proved_afresh(station):
    client, book = station.client(), station.new_book([OLD])
    station.insert(book)
    assert client.inspect(hold=True)["held"] and not station.motor_on
    assert (client.status()["media"], refused(client.learn)["fault"]) == ("present", "sequence")
    with pytest.raises(RuntimeError, match="inside"):
        station.take()
    book.page.entries.append(PrintHead().strike(OLD, 6, WIDE.grid.centre_mm(2), rng()))
    station.world.sight.forget()
    station.world.place_mm += 2
    result = client.transact(LINES[0], request_id="a", held=True)
    assert (result["row"], result["passed"], "held" in result, client.status()["media"]) == (3, True, False, "entering")
    assert station.printed[0].y_mm == pytest.approx(WIDE.grid.centre_mm(3), abs=0.2)


@pytest.mark.parametrize("end", ["eject", "deadline", "reset", "pulled"])
def test_once_a_hold_has_ended_another_book_is_not_taken_for_the_held_one(station, end):
    client = station.client()
    station.insert(station.new_book())
    assert refused(client.inspect, hold=True, hold_s=2)["held"]
    {"eject": client.eject, "reset": station.cut_power, "pulled": station.pull_out}.get(end, lambda: station.wait(3))()
    station.wait(0.1)
    assert not client.status()["held"] and station.world.switches() <= 1
    station.insert(station.new_book())
    assert refused(client.transact, OLD, request_id="a", allow_blank=True, held=True)["fault"] == "no_book"
    assert not station.printed


@pytest.mark.parametrize("width_mm", [125, 205])
def test_a_refusal_says_where_the_ink_is_and_the_picture_shows_it(width_mm):
    form = files.widened(WIDE, width_mm)
    with SimulatedStation(form) as station:
        client, book, y_mm = station.client(), station.new_book([OLD] * 2), form.grid.centre_mm(3)
        book.page.patches.append(Patch(70, y_mm - 2, 110, y_mm + 2, 0.93))
        station.insert(book)
        reply = refused(client.transact, OLD, request_id="a", hold=True)
        assert (reply["fault"], reply["ink"]["row"], "see row 3" in reply["detail"]) == ("unreadable", 3, True)
        assert reply["ink"]["across_mm"] == pytest.approx([70, 110], abs=3)
        picture = client.picture(3, held=True)
        dark = (
            np.flatnonzero(np.asarray(picture.filter(ImageFilter.MaxFilter(5)))[28] < 60) / 10 + picture.info["left_mm"]
        )
        assert picture.size == (pytest.approx(10 * width_mm, abs=4), 56) and len(dark) > 390
        assert [mm for mm in dark if 3 < mm < 69 or 111 < mm < width_mm - 3] == []
        assert refused(client.picture, 7)["fault"] == "bad_message" and "picture" not in str(client.events)


def test_a_host_that_does_not_read_its_picture_gets_the_book_back(station):
    station.insert(station.new_book([OLD]))
    station._simulation.hardware.port.host_reads = False
    station.send(b'{"id": 1, "cmd": "picture", "row": 1}\n')
    station.wait(6)
    assert station.is_waiting() and station.world.place_mm < 0 and not station.motor_on


def test_forms_of_any_size_are_kept_by_name_with_their_designs(station):
    client, wider = station.client(), Form(files.widened(WIDE, 140).document | {"name": "savings"}, "")
    client.use_form(wider.document)
    station.insert(station.new_book(form=WIDE))
    client.learn(form=WIDE.name)
    large = files.load_form("wide").document | {"name": "large"}
    large["design"] = {"format": "passbook-design", "version": 1, "rows": ["." * 172] * 31}
    assert len(json.dumps(large)) > 5120
    client.use_form(large)
    station.cut_power()
    status = client.status()
    assert (status["form"], status["forms"], status["design"]) == ("large", ["large", "savings", WIDE.name], True)
    for number, form in enumerate([WIDE, wider, WIDE]):
        station.insert(station.new_book([OLD], form=form))
        result = client.transact(LINES[0], request_id=str(number), form=form.name)
        assert result["passed"] and ("design" in result) == (form is WIDE)
    client.use_form("savings")
    client.remove_form("large")
    assert (client.status()["form"], client.status()["forms"]) == ("savings", ["savings", WIDE.name])
    assert "is not kept" in refused(client.inspect, form="large")["detail"]


@pytest.mark.parametrize(
    ("message", "says"),
    [
        ({"piece": "{", "at": 5}, "begin again"),
        ({"piece": '{"size" {}}', "at": 0, "last": True}, "not valid JSON"),
        ({"piece": "{}", "at": 0, "last": True}, "size"),
        ({"piece": "x" * 2049, "at": 0}, "at most 2048"),
        ({"remove": WIDE.name}, "usual form"),
        ({"remove": "../form"}, "no form"),
        ({"name": "../settings"}, "is not kept"),
    ],
)
def test_a_bad_form_message_changes_nothing(station, message, says):
    client = station.client()
    assert says in refused(client.request, "form", **message)["detail"] and client.status()["forms"] == [WIDE.name]


def test_no_break_spaces_print_as_spaces_and_a_lone_b_f_is_followed(station):
    client, book = station.client(), station.new_book()
    for number, text in enumerate(["B/F", "26-12-20 1\u202f234,50\xa0EUR", "7", "26-12-21 FEE"]):
        station.insert(book)
        result = client.transact(text, request_id=str(number), allow_blank=not number)
        assert (result["row"], result["passed"]) == (number + 1, True)
    assert station.printed[1].text == "26-12-20 1 234,50 EUR"
    assert "a letter or a digit" in refused(client.transact, "- -", request_id="x")["detail"]


def test_a_host_that_prints_is_asked_in_the_same_process():
    with SimulatedStation(WIDE, board_document("tcd1208") | {"printer": {"mode": "host", "cps": 160}}) as station:
        station.insert(station.new_book([OLD]))
        client = station.client(print_text=lambda row, text: station.world.print_line(text) or True)
        assert client.transact(lines=LINES[:4], request_id="a")["passed"] and len(station.printed) == 4


def updated(station, book, mark, entries, **more):
    def turn_page():
        book.turn_page()
        station.insert(book)

    station.insert(book)
    asked = {"book_id": "b", "carry": lambda n: (f"C/F 1,{n}00.00", f"B/F 1,{n}00.00"), "turn_page": turn_page}
    update_book(station.client(), entries, mark, **{"is_theirs": lambda: True} | asked | more)


@pytest.mark.slow
@pytest.mark.parametrize("mishap", ["jam", "cut_power"])
@pytest.mark.parametrize("after_lines", [1, 2, 3, 4])
def test_an_update_that_is_cut_short_goes_on_from_its_bookmark(station, mishap, after_lines):
    book, mark, entries = station.new_book([OLD] * 3), Bookmark(last=[OLD]), [[line] for line in LINES[:3]]
    getattr(station, mishap)(after_lines)
    with pytest.raises(StationError):
        updated(station, book, mark, entries)
    station.clear_jam()
    station.client().reset()
    updated(station, book, Bookmark(**json.loads(json.dumps(asdict(mark)))), entries)
    texts = [line.text for line in station.printed]
    standing = [text for text, following in zip(texts, [*texts[1:], ""], strict=True) if "MISPRINT" not in following]
    assert [text for text in standing if "CASH" in text] == LINES[:3]


def test_an_update_prints_nothing_in_another_customer_s_book(station):
    entries = [[line] for line in LINES]
    with pytest.raises(StationError, match="wrong_book"):
        updated(station, station.new_book([OLD.replace("1,000", "7,350")]), Bookmark(last=[OLD]), entries)
    answers = iter([True, False])
    with pytest.raises(UpdateStopped, match="another customer"):
        updated(station, station.new_book([OLD] * 6), Bookmark(last=[OLD]), entries, is_theirs=lambda: next(answers))
    assert not station.printed and not station.client().status()["held"]


def test_an_update_stops_for_a_spent_ribbon(station):
    station.wear_ribbon(0.1)
    with pytest.raises(UpdateStopped, match="illegible"):
        updated(station, station.new_book([OLD]), Bookmark(last=[OLD]), [[line] for line in LINES])
    assert len(station.printed) == 1


@pytest.mark.slow
def test_the_fast_board_turns_its_pages_and_tells_a_second_program_that_its_port_is_in_use(tmp_path):
    form = Form(changed(WIDE.document, ("size", "check"), False), "")
    (tmp_path / "form.json").write_text(json.dumps(form.document), "utf-8")
    command = [sys.executable, "-c", "from host_sim.cli import main; main()", "board", "--fast", "--port", "0"]
    command += ["--form", tmp_path / "form.json"]
    for number, last_row in enumerate((5, 0)):
        drawn("ruled", last_row).scan(0, 125).save(tmp_path / f"{number}.png")
        command += ["--book", tmp_path / f"{number}.png"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            url, device = process.stdout.readline().split()[2], process.stdout.readline().split()[2]
            with Client(url) as first:
                assert first.status()["board"] == "tcd1208"
                for port in (url, device):
                    with pytest.raises(PortInUse), Client(port) as second:
                        second.status()
                assert first.transact(lines=LINES[:2], request_id="a")["remaining"] == 1
                assert first.transact(LINES[1], request_id="b", allow_blank=True)["row"] == 1
        finally:
            process.kill()


@pytest.mark.parametrize("length_mm", [38.006, 38.024, 38.026, 38.049])
def test_a_page_of_any_length_can_be_seen_to_its_very_end(station, length_mm):
    station.insert(Page(125, length_mm))
    station.world.lamp_on = True
    for place_mm in np.arange(-0.1, 0.1, 0.003):
        assert len(station.world.line(0, place_mm)) == len(station.world.line(0, length_mm + place_mm)) == 2160
