"""Each protocol against a printer that follows its manual, and its bytes against others' programs."""

import logging
from types import SimpleNamespace

import pytest
from escapy.parser import ESCParser
from escpos.printer import Dummy
from hypothesis import given
from hypothesis import strategies as st

from firmware.config.board import Board
from firmware.errors import ConfigError
from firmware.printing.pulse import SerialPrinter
from firmware.printing.spec import CODE_PAGES, PROTOCOLS, PrinterSpec
from firmware.schema import Section
from host_sim import files
from host_sim.world.printer.protocols import EscP, model_for
from tests.support.helpers import DATE, WIDE, board_document, book, changed, simulation

LONG = "26-12-20 ATM WITHDRAWAL" + "*20,000".rjust(14) + "1,234,567".rjust(18)
TEXTS = {"ascii": "#12 \\~", "katakana": "ﾌﾘｺﾐ ¥300", "cp858": "£1 ¥2 €3 é", "cp437": "£1 ¥2 ¢3 è"}
TEXTS |= {"cp850": "£1 ¥2 øÈ", "latin-1": "£1 ¥2 é"}


def spec_of(**keys):
    return PrinterSpec(Section(keys, "printer"))


def stream(spec, text):
    return spec.opening + spec.encode(text) + spec.closing


def station(**printer):
    return simulation(WIDE, printer=board_document("tsl1402r", **printer)["printer"])


def characters(spec):
    def printable(char):
        try:
            return spec.encode(char)
        except ConfigError:
            return False

    return [char for char in map(chr, [*range(0x2600), *range(0xFF00, 0x10000)]) if printable(char)]


def check_clean(sim, texts):
    assert [line.text for line in sim.world.printed] == texts
    assert not (sim.world.smeared_mm or sim.world.printer.overflowed or any(p.overprint for p in sim.world.printed))


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("flow", [{}, {"busy": "none", "xon_xoff": True}])
def test_every_protocol_prints_a_visit_with_the_book_still(protocol, flow):
    sim = station(protocol=protocol, **({} if protocol == "pulse" else flow))
    sim.world.printer.buffer_bytes = 35 + 60 * (protocol == "pulse")  # the TM-U295's smaller setting
    assert sim.serve(book(WIDE), [LONG, DATE])["passed"]
    check_clean(sim, [LONG, DATE])


def test_the_default_needs_no_pulse_and_waits_for_a_slow_printer():
    sim = simulation(WIDE, printer={"mode": "uart"})
    sim.world.printer.cps, sim.world.printer.start_s, busy = 40, 0.45, set()
    sim.hardware.clock.on_tick = lambda: busy.add(sim.world.printer.busy())
    assert sim.serve(book(WIDE), [LONG, DATE])["passed"] and busy == {False}
    check_clean(sim, [LONG, DATE])


def test_esc_pos_waits_for_the_reply_and_not_for_the_clock():
    sim = station(protocol="escpos", cps=2000, start_ms=0)
    sim.world.printer.cps = 20
    assert sim.serve(book(WIDE), [LONG, DATE])["passed"]
    check_clean(sim, [LONG, DATE])


@pytest.mark.parametrize(
    ("cps", "stray", "every"),
    [(160, [0], 1), (160, [0x14, 0, 0, 0], 1), (160, [0x10], 7), (20, [0], 1500), (20, [0x14, 0, 0, 0], 50)],
)
def test_esc_pos_takes_no_noise_and_no_unasked_status_for_the_end_of_a_line(cps, stray, every):
    """A printer that is slower than its board file says is waited for too, unless the noise is a stream of NULs."""
    sim, ticks = station(protocol="escpos"), [0]
    printer = sim.world.printer
    printer.cps = cps

    def noise():
        ticks[0] = ticks[0] + 1 if printer.printing else 0
        if ticks[0] and ticks[0] % every == 0:
            printer.replies.extend(stray)

    sim.hardware.clock.on_tick = noise
    assert sim.serve(book(WIDE), [LONG, DATE])["passed"]
    check_clean(sim, [LONG, DATE])


def test_esc_pos_turns_unasked_status_off():
    spec = spec_of(protocol="escpos", setup="1D 61 FF")
    for data, replies in ((stream(spec, DATE), 1), (stream(spec, DATE).replace(b"\x1da\x00", b""), 5)):
        printer = model_for(spec)(spec, lambda *_: None, print)
        for byte in data:
            printer.send(byte)
        printer.run_to(9)
        assert len(printer.replies) == replies


@pytest.mark.parametrize("mishap", ["jam", "pulled"])
def test_printed_is_null_until_ink_has_been_seen(mishap):
    sim = station()
    if mishap == "jam":
        sim.world.fail("printer_silent")

    def strike():
        if sim.station.phase == "grade" or sim.world.printer.printing:
            sim.world.fail(mishap)

    sim.hardware.clock.on_tick = strike
    reply = sim.serve(book(WIDE), [LONG, DATE], id="a")
    assert (reply["fault"], reply["printed"], reply["lines"][0]["printed"]) == (mishap, None, None)
    assert not sim.world.printed and sim.ask("transact", lines=[LONG, DATE], id="a")["printed"] is None


def test_the_simulator_shows_a_wait_that_is_too_short_and_a_pulse_that_never_comes():
    sim = station(cps=2000, start_ms=0)
    sim.serve(book(WIDE), LONG)
    assert sim.world.smeared_mm > 1
    sim = simulation()
    sim.station.devices.printer = SerialPrinter(sim.hardware.panel, sim.hardware.clock)
    assert "does not answer" in sim.serve(book(sim.form), DATE)["detail"]


def off_line(sim, after_bytes, seconds):
    """From when that many more bytes have reached the printer."""
    printer, clock = sim.world.printer, sim.hardware.clock
    wanted, since = len(printer.received) + after_bytes, []

    def on_tick():
        if len(printer.received) >= wanted and sim.station.phase != "idle":
            since.append(clock.seconds)
            (sim.world.faults.add if clock.seconds < since[0] + seconds else sim.world.faults.discard)("printer_busy")

    clock.on_tick = on_tick


@pytest.mark.parametrize("protocol", ["escp", "escpos"])
@pytest.mark.parametrize("flow", [{}, {"busy": "none", "xon_xoff": True}])
@pytest.mark.parametrize("after_bytes", [20, 69])
def test_a_printer_that_is_off_line_for_a_moment_loses_nothing(protocol, flow, after_bytes):
    sim = station(protocol=protocol, **flow)
    sim.world.printer.buffer_bytes = 35
    off_line(sim, after_bytes, 1.5)
    assert sim.serve(book(WIDE), [LONG, DATE])["passed"]
    check_clean(sim, [LONG, DATE])


@pytest.mark.parametrize("protocol", ["plain", "escpos"])
@pytest.mark.parametrize("restart", [False, True])
def test_a_line_left_in_an_off_line_printer_holds_the_book_and_every_other(protocol, restart):
    sim = station(protocol=protocol)
    printer, write = sim.world.printer, sim.hardware.panel.write
    closing = sim.world.board.printer.closing
    sim.hardware.panel.write = lambda data: (write(data), data == closing and sim.world.fail("printer_busy"))
    page = book(WIDE)
    reply = sim.serve(page, DATE)
    assert (reply["fault"], reply["printed"], sim.world.printed) == ("printer", None, []) and not printer.printing
    place = sim.world.place_mm
    assert sim.ask("eject")["fault"] == sim.ask("reset")["fault"] == "printer" and sim.world.place_mm == place > 10
    sim.world.take()
    if restart:
        sim.boot()
    other = book(WIDE, 2)
    assert sim.serve(other, DATE)["fault"] == "printer" and sim.world.place_mm < 0
    sim.hardware.panel.write = write
    sim.world.faults.clear()
    printer.switch_on()
    assert sim.serve(other, DATE)["row"] == 3
    check_clean(sim, [DATE])


@pytest.mark.parametrize(("protocol", "printed"), [("plain", None), ("escpos", False)])
def test_a_printer_that_prints_nothing_is_not_a_worn_ribbon(protocol, printed):
    sim = station(protocol=protocol)
    sim.world.fail("printer_silent")
    reply = sim.serve(book(WIDE), [DATE, LONG])
    assert (reply["fault"], reply["printed"], reply["remaining"]) == ("printer", printed, 2 - (printed is None))
    assert "grade" not in reply and sim.ask("status")["toner"] == "unknown" and sim.station.media == "entering"


def test_set_up_bytes_reach_a_printer_that_has_been_switched_off_and_on():
    sim = station(protocol="escp", setup="1B 4D")
    sim.world.head = type(sim.world.head)(cpi=10)
    for _ in range(2):
        sim.world.printer.switch_on()
        assert sim.serve(book(WIDE), "20DEC26 FEE")["passed"]


@pytest.mark.parametrize("protocol", ["escp", "escpos"])
@pytest.mark.parametrize("code_page", CODE_PAGES)
def test_each_code_page_is_selected_whatever_the_printer_s_panel_says(protocol, code_page):
    sim = station(protocol=protocol, code_page=code_page)
    sim.world.printer.panel_table, sim.world.printer.panel_national = "cp866", 3
    sim.world.printer.switch_on()
    text = f"{DATE}    {TEXTS[code_page]}"
    assert sim.serve(book(WIDE), text)["passed"]
    check_clean(sim, [text])


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("code_page", CODE_PAGES)
def test_no_text_becomes_a_command(protocol, code_page):
    spec = spec_of(protocol=protocol, code_page=code_page)
    allowed = characters(spec)
    assert len(set(spec.encode("".join(allowed)))) == len(allowed) >= 95

    @given(st.text(st.sampled_from(allowed), max_size=60) | st.just("".join(allowed)))
    def check(text):
        inked, fed = [], []
        printer = model_for(spec)(spec, lambda line, _: inked.append(line), fed.append)
        if protocol in ("plain", "pulse"):  # these select nothing
            printer.panel_table, printer.panel_national = code_page, 8 * (code_page == "katakana")
            printer.switch_on()
        for byte in stream(spec, "x" + text):
            printer.send(byte)
        printer.run_to(9)
        assert (inked, fed) == (["x" + text], [])

    check()


def test_the_simulator_obeys_an_upper_control_code():
    fed = []
    printer = EscP(spec_of(), lambda *_: None, fed.append)
    for byte in "¢J<".encode("cp437"):
        printer.send(byte)
    printer.run_to(1)
    assert fed == pytest.approx([25.4 / 3])


@pytest.mark.parametrize("code_page", [page for page in CODE_PAGES if page != "cp858"])  # which it lacks
def test_pyscape_reads_our_esc_p_as_the_same_text_on_the_same_line(code_page, caplog):
    spec, drawn = spec_of(protocol="escp", code_page=code_page, setup="1B 4D"), []

    class Listener(ESCParser):
        def binary_blob(self, token):
            kept = bytes(byte for byte in token.value if byte not in (self.control_codes_filter or ()))
            # Its own copy of cp932 is shifted above 0x7F, so those bytes go to the table that it has selected.
            upper = self.character_tables[self.character_table]
            text = "".join(bytes([byte]).decode(upper if byte > 127 else self.encoding) for byte in kept)
            drawn.append((text, self.cursor_y, self.character_pitch))

        def set_font(self):
            """Nothing is drawn."""

        def cancel_line(self, *_):
            """It has none, and nothing is waiting."""

    text = "".join(characters(spec))
    profile = SimpleNamespace(color_names={0: "k"}, RGB_colors={0: "#000000"}, CMYK_colors={0: (0, 0, 0, 1)})
    profile.nozzle_offsets = profile.nozzle_offsets_monochrome = {0: 0}
    with caplog.at_level(logging.WARNING):
        parser = Listener(stream(spec, text) * 2, profile, pins=24, pdf=False)
    assert drawn == [(text, parser.top_margin, 1 / 12)] * 2 and parser.cursor_y == parser.top_margin
    assert "not implemented" not in caplog.text


@pytest.mark.parametrize("code_page", CODE_PAGES[1:])
def test_python_escpos_sends_the_same_bytes(code_page):
    spec, theirs = spec_of(protocol="escpos", code_page=code_page), Dummy()
    name = {"latin-1": "CP1252", "katakana": "CP932"}.get(code_page, code_page.upper())
    text = "".join(characters(spec)).replace("¥", "" if code_page == "katakana" else "¥")
    theirs.hw("INIT")
    theirs.charcode(name)
    theirs.text(text)
    theirs.print_and_feed(0)
    # It has no call for the international set, or for the TM-U295's status, asked or unasked.
    ours = stream(spec, text).removesuffix(b"\x1bv")
    assert ours[2:7] == b"\x1da\x00\x1bR" and ours[:2] + ours[8:] == theirs.output


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"protocol": "pcl"}, "protocol: unknown value"),
        ({"setup": "1B 4"}, "setup: must be"),
        ({"setup": "ESC M"}, "setup: must be"),
        ({"protocol": "pulse", "busy": "none"}, "needs the BUSY line"),
        ({"code_page": "utf-8"}, "code_page: unknown value"),
        ({"cps": 0}, "cps: must be"),
    ],
)
def test_a_bad_printer_section_is_named(keys, cause):
    with pytest.raises(ConfigError, match=cause):
        Board(board_document("tsl1402r", **keys), "mine.json")


def test_without_busy_its_pin_is_not_needed():
    document = changed(board_document("tsl1402r", busy="none"), ("pins", "printer_busy"), None)
    assert "printer_busy" not in files.Board(document, "").pins
