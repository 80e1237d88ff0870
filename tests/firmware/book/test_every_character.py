"""Board `tcd1208` passes a line only if the row holds what was sent, and nothing else that is new."""

import numpy as np
import pytest

from firmware import bench
from firmware.inspect.text import figures_in, gathered, spread
from host_sim import client, files
from host_sim.trials.printers import board_with, whole_font
from host_sim.trials.wrongness import ALIKE, FIGURES, GAP, WORDS, difference
from host_sim.world.paper.drawn_designs import dotted
from host_sim.world.printer.head import Impression, PrintHead
from host_sim.world.printer.misprints import garbled
from host_sim.world.printer.typefaces import ALL_FACES, FACES
from host_sim.world.simulation import Simulation
from tests.firmware.book.test_whole_line import LINE, page_of
from tests.support.cable import Cable
from tests.support.helpers import WIDE, board_document, drawn, full_font_of, passbook, rng

STANDARD = files.load_form("standard")
PITCH_MM = WIDE.print_pitch_mm


def station(face="24pin", code_page="cp858", taught=False, form=WIDE):
    sim = Simulation(board_with("tcd1208", code_page), form, whole_font(face, 12, code_page) if taught else None)
    sim.world.head = PrintHead(face)
    return sim


def checked(sim, *pairs, page=None):
    """The reply's lines, for each text that is sent and what is printed in its place."""
    printed = iter([pair[-1] for pair in pairs])
    sim.world.garble = lambda _: next(printed)
    return sim.serve(page or drawn("ruled", 1), [pair[0] for pair in pairs])["lines"]


def dated(text):
    return "26-12-20 " + text


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("ATM  -1,234.50Cr", "     ^^^^^^^^^^^"),
        ("Rs.45  (£7.00) DR", "^^^^^  ^^^^^^^ ^^"),
        ("REF88 A-B 12/05", "   ^^     ^^ ^^"),
        ("---- ****", "         "),
        ("- 68.18 €", "^ ^^^^^ ^"),
    ],
)
def test_which_characters_are_figures(text, figures):
    assert "".join(" ^"[flag] for flag in figures_in(list(text))) == figures


def test_a_wide_character_takes_two_places():
    assert spread("a給ｱ한") == "a給給ｱ한한" and gathered([[0, 1], [3, 4]], "a給ｱ") == [[0, 1], [2, 3]]


@pytest.mark.slow
@pytest.mark.parametrize("taught", [False, True])
@pytest.mark.parametrize("face", ALL_FACES)
def test_an_amount_with_another_sign_or_currency_fails(face, taught):
    sim = station(face, taught=taught)
    for pairs in (
        [(" 1,234.50 ", other) for other in (" 1,234.50 ", "-1,234.50", " 1,234.50-", "(1,234.50)", " 1.234.50")],
        [("-68.18", "-68.18"), ("-68.18", "+68.18"), ("$1,545.34", "41,545.34"), ("£5.00", "#5.00"), ("5€", "5¼")],
        [("70,406.00Cr", "70,406.00" + other) for other in ("Cr", "Dr", "Br", "Cs", "C")],
    ):
        lines = checked(sim, *[(dated(sent), dated(printed)) for sent, printed in pairs])
        assert [line["causes"] for line in lines] == [[], *[["wrong_text"]] * 4]


@pytest.mark.parametrize("face", ALL_FACES)
def test_untaught_a_code_page_s_sign_does_not_pass_for_the_s_of_rupees(face):
    text = dated("ATM Rs.1,250.00")  # s and less-or-equal are one bit apart
    lines = checked(station(face, "cp437"), (text, text), (text, text.replace("s", "≤")))
    assert [line["passed"] for line in lines] == [True, False]


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("mark", ["7.00", ".", "-", "`", "_"])
def test_any_mark_further_along_the_row_fails(face, mark):
    assert not checked(station(face), (dated("FEE 2.00"), dated("FEE 2.00") + " " * 30 + mark))[0]["passed"]


@pytest.mark.slow
@pytest.mark.parametrize("face", ALL_FACES)
@pytest.mark.parametrize(
    ("code_page", "sent", "others"),
    [
        ("cp858", "Prélèvement", ["Prélêvement", "Prélèvemant", "Prélèvenent", "PrΘlΦvement"]),
        ("katakana", "ｼｭｯｷﾝ ｳﾘ", ["ﾂｭｯｷﾝ ｳﾘ", "ｼｭｯｷｿ ｳﾘ", "ｼﾕｯｷﾝ ｳﾘ", "ｼｭｯｷﾝ ﾜﾘ"]),
    ],
    ids=["accents", "katakana"],
)
def test_taught_every_character_is_verified(face, code_page, sent, others):
    sim, text = station(face, code_page, True), dated(sent + " 12.00")
    others = [other for other in others if difference(sent, other, face, 12) == WORDS]
    good, *wrong = checked(sim, (text, text), *[(text, dated(other + " 12.00")) for other in others])
    assert good["passed"] and good["verified"] == [[0, len(text)]]
    assert len(wrong) >= 3 and not any(line["passed"] for line in wrong)


@pytest.mark.slow
@pytest.mark.parametrize("face", ["24pin", "18pin-sans"])
@pytest.mark.parametrize(("code_page", "stroke"), [("katakana", "ｰ"), ("cp858", "─")])
def test_taught_a_stroke_at_another_height_does_not_pass_for_a_minus(face, code_page, stroke):
    text = dated("FEE -1,250.00")
    lines = checked(station(face, code_page, True), (text, text), *[(text, text.replace(" -", " " + stroke))] * 3)
    assert [line["passed"] for line in lines] == [True, False, False, False]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("face", "sent", "other"),
    [("9pin-draft", ".", ","), ("24pin", "i", "I"), ("24pin", "}", "]"), ("24pin-typewriter", "'", "`")],
)
def test_taught_a_near_likeness_fails_in_a_short_line(face, sent, other):
    words = "02.04.25 m{}m"  # too short to show the print's height well, so a model may slide further
    pairs = [(words.format(sent), words.format(printed)) for printed in (sent, other, other, other, other)]
    assert [line["passed"] for line in checked(station(face, taught=True), *pairs)] == [True, *[False] * 4]


def test_a_font_that_was_taught_from_scans_verifies_too():
    sim, text = Simulation(files.load_board("tcd1208"), WIDE, full_font_of(PrintHead())), dated("Salary Dec 12.00")
    lines = checked(sim, (text, text), (text, text.replace("Dec", "DeC")), (text, text.replace("ry", "rv")))
    assert [line["passed"] for line in lines] == [True, False, False]


def test_another_printer_s_font_makes_reading_no_worse():
    sim = Simulation(files.load_board("tcd1208"), WIDE, whole_font("24pin-typewriter", 12, "ascii"))
    sim.world.head = PrintHead("9pin")
    assert checked(sim, (LINE, LINE))[0]["passed"]


@pytest.mark.parametrize("face", FACES)
def test_untaught_katakana_from_the_wrong_code_page_fails(face):
    text = dated("ﾌﾘｺﾐ ｶｰﾄﾞ ¥5,000")
    lines = checked(station(face, "katakana"), (text, text), (text, dated("LX:P 6-D^ ¥5,000")))
    assert [line["passed"] for line in lines] == [True, False] and lines[0]["verified"] == [[0, 8], [19, 25]]


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("low_mm", [-0.6, 0.2], ids=["above", "near"])
def test_a_speck_makes_no_colon_of_a_point(face, low_mm):
    page = drawn("ruled", 1)
    page.skew_degrees = 0
    place = [[WIDE.character_mm(LINE.rindex(".") + 0.5)], [WIDE.grid.centre_mm(2) + low_mm - 0.3], [0.8]]
    page.other_ink.append(Impression(*np.array(place), 0.4))
    assert checked(station(face), (LINE, LINE), page=page)[0]["passed"]


@pytest.mark.parametrize("face", FACES)
def test_a_dashed_rule_through_a_point_neither_spoils_it_nor_stands_in_for_it(face):
    page, x_mm = drawn("ruled", 1), WIDE.character_mm(LINE.rindex(".") + 0.5)
    page.skew_degrees, page.shift_mm = 0, (0, 0)
    page.design_ink.append(dotted(x_mm + 6j, x_mm + 32j, 0.6, 0.6, 0.5, 0.15))
    lines = checked(station(face), (LINE, LINE), (LINE, LINE.replace(".", " ")), (LINE, LINE), page=page)
    assert [line["passed"] for line in lines] == [True, False, True]


@pytest.mark.slow
@pytest.mark.parametrize("face", ["9pin-draft", "24pin"])
@pytest.mark.parametrize(("on_mm", "pcs"), [(0.7, 0.3), (0.7, 0.6), (0.1, 0.8)], ids=["pale", "dark", "dotted"])
def test_a_slight_mark_does_not_hide_on_a_broken_rule(face, on_mm, pcs):
    page, x_mm, text = drawn("plain", 1), WIDE.character_mm(12.35), dated("FEE 2.00")
    page.skew_degrees, page.shift_mm = 0, (0, 0)
    page.design_ink.append(dotted(x_mm + 6j, x_mm + 70j, on_mm, 0.5, pcs, 0.2))
    lines = checked(station(face), *[(text, text.replace("E ", "E" + mark)) for mark in " `'."], page=page)
    assert [line["passed"] for line in lines] == [True, False, False, False]


def host_prints(form, text=None):
    """A station whose host prints that text, or else what it is told to."""
    sim = Simulation(files.Board(board_document("tcd1208") | {"printer": {"mode": "host"}}, "host"), form)

    def host():
        for message in sim.received():
            if message.get("event") == "printNow":
                assert ("text" in message) == (text is None)
                sim.world.print_line(text or message["text"])
                sim.send({"id": "done", "cmd": "printed", "request": message["request"], "line": message["line"]})

    sim.hardware.clock.on_tick = host
    return sim


def test_where_the_host_prints_a_kanji_takes_two_places():
    text = "08-04-25 給与 ¥250,000"
    reply = host_prints(WIDE, text).serve(drawn("ruled", 1), text)
    assert reply["passed"] and reply["verified"] == [[0, 8], [12, 20]]


def test_stop_on_failure_lets_no_line_follow_a_wrong_one(monkeypatch):
    sim, lines = station(), [LINE, LINE.replace("164", "264"), LINE]
    sim.world.garble = lambda text: text.replace("264", "284")
    reply = sim.serve(drawn("ruled", 1), lines)
    assert (reply["stopped"], reply["remaining"], reply["text"]) == (None, 0, lines[1].replace("264", "284"))
    reply = sim.serve(drawn("ruled", 1), lines, stop_on="failure")
    assert (reply["ok"], reply["stopped"], reply["remaining"], len(reply["lines"])) == (True, "failure", 1, 2)
    assert "stop_on" in sim.serve(drawn(), lines, stop_on="never")["detail"]
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: Cable(sim))
    sim.world.take()
    sim.settle()
    sim.world.insert(drawn("ruled", 1))
    assert client.Client("port").transact(lines=lines, request_id="a", stop_on="failure")["remaining"] == 1
    bench.attach(sim.setup)
    sim.world.take()
    sim.world.insert(drawn("ruled", 1))
    assert bench.transact(lines=lines, stop_on="failure")["stopped"] == "failure"


def test_wrong_text_stays_out_of_the_wear_record():
    sim = station()
    checked(sim, (LINE, LINE), (LINE, LINE.replace("164", "184")), (LINE, LINE[:5]))
    assert (sim.ask("status")["ribbon_rows"], sim.ask("status")["toner"]) == (1, "full")


def spare_book():
    return page_of(("ruled",), 0, STANDARD)


@pytest.mark.slow
def test_teach_learns_the_whole_code_page_and_uses_it_from_then_on(monkeypatch):
    sim = station("9pin", "cp437", form=STANDARD)
    monkeypatch.setattr(client.serial, "serial_for_url", lambda *_, **__: Cable(sim))
    sim.world.insert(spare_book())
    taught = client.Client("port").teach()
    wanted = sim.world.board.printer.characters()
    assert taught["font"] == "printer" and len(wanted) == 221 and len(taught["missed"]) <= 8
    assert sorted(taught["characters"] + taught["missed"]) == sorted(wanted)
    assert not any(line.overprint for line in sim.world.printed) and not sim.storage.has("lesson")
    for _ in range(2):
        text = dated("Gebühr 2.00")
        assert sim.serve(page_of(("ruled",), 1, STANDARD), text)["verified"] == [[0, len(text)]]
        sim.boot()


def test_the_bench_teaches_the_same():
    sim = station(code_page="ascii", form=STANDARD)
    bench.attach(sim.setup)
    sim.world.insert(spare_book())
    assert set(bench.teach("mine")) >= set("Az09#$") and sim.storage.load("settings")["font"] == "mine"


def test_where_the_host_prints_it_is_told_what_to_print_for_a_lesson():
    sim = host_prints(STANDARD)
    sim.world.insert(spare_book())
    assert sorted(sim.ask("teach", characters="ЖЩ12")["characters"]) == sorted("ЖЩ12")


@pytest.mark.parametrize(
    ("last_row", "head", "code_page", "fault"),
    [
        (2, PrintHead(), "katakana", "not_blank"),
        (0, PrintHead(pcs=0.35), "katakana", "printer"),
        (0, PrintHead(), "seven_bits", "printer"),
    ],
    ids=["a used page", "a worn ribbon", "the wrong code page"],
)
def test_a_bad_lesson_leaves_the_old_font(last_row, head, code_page, fault):
    sim = station(code_page="katakana", taught=True, form=STANDARD)
    before, sim.world.head = sim.storage.load("font-printer"), head
    if code_page == "seven_bits":
        sim.world.garble = lambda text: "".join(chr(ord(c) - 0xFF40) if c > "\uff60" else c for c in text)
    sim.world.insert(page_of(("ruled",), last_row, STANDARD))
    assert sim.ask("teach")["fault"] == fault and sim.storage.load("font-printer") == before
    assert not sim.storage.has("lesson") and (fault != "not_blank" or not sim.world.printed)


@pytest.mark.parametrize("arguments", [{"font": "a/b"}, {"characters": "給"}, {"characters": "ｱ"}, {"characters": " "}])
def test_a_bad_lesson_is_refused_before_anything_moves(arguments):
    sim = station(form=STANDARD)
    sim.world.insert(spare_book())
    assert sim.ask("teach", **arguments)["fault"] == "bad_message" and not sim.world.printed


def test_misprints_come_of_the_bytes():
    assert garbled("£12", "cp437", "twice", rng()) == "£12£12"
    assert {garbled("ｱ¥1", "katakana", "code_page", rng(n)) for n in range(30)} >= {"1\\1", "▒\\1", "±\\1"}
    assert {garbled("$", "ascii", "flipped", rng(n)) for n in range(60)} == {"%", "&", "", ",", "4", "d", "ñ"}


@pytest.mark.parametrize(
    ("printed", "kind"),
    [
        ("Ill fee     -2.00Dr", FIGURES),
        ("Ill fee      2.00Cr", FIGURES),
        ("Ill fee  .  -2.00Cr", FIGURES),
        ("Ill foe     -2.00Cr", WORDS),
        ("Ill fee    -2.00Cr", GAP),
    ],
)
def test_the_qualification_judges_by_the_texts(printed, kind):
    assert difference("Ill fee     -2.00Cr", printed, "24pin", 12) == kind
    assert difference("a-b", "aｰb", "9pin", 12) == ALIKE


@pytest.mark.slow
def test_a_small_qualification_of_lines(capsys):
    _, summary = passbook(capsys, "qualify", "--lines", "--books", 3, "--seed", 1)
    assert summary["lines"] > 20 and not summary["wrong_lines_passed"]


@pytest.mark.slow
@pytest.mark.parametrize("taught", [False, True])
@pytest.mark.parametrize("face", FACES)
def test_a_lost_letter_with_an_accent_is_not_blamed_on_the_ribbon(face, taught):
    texts = [dated(word + " 12.00") for word in ("Gebühr", "Prélèvement", "Müller", "Dépôt")]
    pairs = [(text, "".join(char if char.isascii() else " " for char in text)) for text in texts]
    sim = station(face, taught=taught)
    sim.world.head = PrintHead(face, pcs=0.87)
    assert [line["causes"] for line in checked(sim, *pairs)] == [["wrong_text"]] * 4
