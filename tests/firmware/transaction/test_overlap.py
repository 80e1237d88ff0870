"""On `tcd1208`, rows are proved ahead and a line is read back while the next is printed. The rules still come first."""

import copy
from functools import cache

import pytest

from firmware.config.budget import RESERVE_BYTES
from firmware.inspect.form import Form
from firmware.mechanism.camera import Camera
from firmware.printing.timed import TimedPrinter
from firmware.transaction._schedule import _READING_BYTES
from host_sim.world.devices import Motor
from host_sim.world.printer.head import PrintHead
from tests.firmware.book.test_whole_line import page_of
from tests.firmware.transaction.test_faults import NAMES, Reset
from tests.support.helpers import WIDE, changed, rng, simulation

LINES = [f"26-12-2{day} CASH *2{day},000 1,1{day}4.50" for day in range(5)]
FORM = Form(changed(changed(WIDE.document, ("size", "length_mm"), 42), ("rows", "count"), 7), "seven rows")


@cache
def _page(feature):
    return page_of((feature,), 1, FORM)


class Visit:
    """`story` has each pass, each line that is struck and each verdict, in their order."""

    def __init__(self, feature="ruled", **board):
        self.sim, self.page, self.story = simulation(FORM, "tcd1208", **board), copy.deepcopy(_page(feature)), []
        self.world, self.on_line, event = self.sim.world, {}, self.sim.service.event
        self.world.garble = self._strike
        self.sim.service.event = lambda name, details: (self._note(name, details), event(name, details))

    def _note(self, name, details):
        self.story += [f"verdict {details['line']}"] if name == "verdict" else []

    def _strike(self, text):
        number = len(self.world.printed)
        self.story.append(f"line {number}")
        return self.on_line.get(number, lambda _: None)(text) or text

    def serve(self, lines=LINES, **arguments):
        reply = self.sim.serve(self.page, lines, **arguments)
        self.check_safe()
        return reply

    def check_safe(self):
        assert not any(line.overprint for line in self.world.printed) and not self.world.smeared_mm

    def when(self, phase, printed, ticks, action):
        """So many turns after that phase has begun, with so many lines printed."""
        waited = []

        def on_tick():
            if waited or (self.sim.station.phase == phase and len(self.world.printed) == printed):
                waited.append(1)
                if len(waited) == ticks + 1:
                    action()

        self.sim.hardware.clock.on_tick = on_tick


@pytest.fixture
def visit(monkeypatch):
    visit, shoot = Visit(), Camera.shoot
    monkeypatch.setattr(Camera, "shoot", lambda *given: (visit.story.append("picture"), shoot(*given))[1])
    return visit


def test_the_rows_are_proved_together_and_each_verdict_comes_while_the_next_line_is_printed(visit):
    assert visit.serve()["passed"]
    assert ", ".join(visit.story[visit.story.index("line 1") :]) == (
        "line 1, picture, picture, picture, picture, line 2, verdict 1, picture, line 3, verdict 2, "
        "picture, line 4, verdict 3, picture, verdict 4"
    )


@pytest.mark.parametrize(("spare_bytes", "pictures"), [(0, [2, 2, 2]), (2500, [2, 2, 2]), (5000, [3, 1, 2])])
def test_no_more_rows_are_proved_ahead_than_the_heap_can_remember(visit, spare_bytes, pictures):
    visit.sim.hardware.devices.housekeeper.free_bytes = lambda: RESERVE_BYTES + _READING_BYTES + spare_bytes
    assert visit.serve()["passed"]
    at = [visit.story.index(f"line {number}") for number in range(1, 5)]
    assert [visit.story[at[n] : at[n + 1]].count("picture") for n in range(3)] == pictures
    assert (visit.story.index("verdict 1") > at[1]) == bool(spare_bytes)


def test_a_motor_that_cannot_move_by_itself_serves_the_same(monkeypatch):
    monkeypatch.delattr(Motor, "follow")
    assert [(line["row"], line["passed"]) for line in Visit().serve()["lines"]] == [(n, True) for n in range(2, 7)]


@pytest.mark.parametrize("stop_on", ["illegible", "failure"])
def test_a_wrong_line_is_followed_only_if_the_host_allows_that(stop_on):
    visit = Visit()
    visit.on_line[2] = lambda text: text.replace("4.50", "4.80")
    reply = visit.serve(stop_on=stop_on)
    wanted = [True, True, False] + [True, True] * (stop_on == "illegible")
    assert [line["passed"] for line in reply["lines"]] == wanted and len(visit.world.printed) == len(wanted)
    assert (reply["stopped"], reply["text"][-4:]) == ("failure" if stop_on == "failure" else None, "4.80")


@pytest.mark.parametrize(
    ("head", "printed"),
    [
        (PrintHead(pcs=0.15), None),
        (PrintHead(fade=(21 * FORM.print_pitch_mm, 0.12)), None),
        (PrintHead(), "XKWMNVKX WMXV NKXWMVK XVKWMNXK"),
    ],
)
def test_no_line_follows_an_illegible_one(head, printed):
    visit = Visit()
    visit.on_line[2] = lambda _: setattr(visit.world, "head", head) or printed
    reply = visit.serve()
    assert [line["grade"] for line in reply["lines"]] == ["clear", "clear", "illegible"]
    assert (reply["stopped"], len(visit.world.printed)) == ("illegible", 3)


@pytest.mark.slow
@pytest.mark.parametrize("feature", ["plain", "ruled"])
@pytest.mark.parametrize("mm", [0.7, 1.5, 2.8, FORM.grid.pitch_mm, 2 * FORM.grid.pitch_mm, -1.5])
def test_rows_that_were_proved_ahead_are_proved_again_if_the_book_slips_under_the_wheel(feature, mm):
    visit = Visit(feature)
    visit.when("grade", 3, 0, lambda: setattr(visit.world, "place_mm", visit.world.place_mm + mm))
    visit.serve([LINES[0]] * 5)  # lines that are alike can pass for each other
    assert len(visit.world.printed) >= 3


@pytest.mark.parametrize("low_mm", [0.8, 1.6, 3.0])
def test_the_row_under_a_line_that_lands_low_is_proved_again(low_mm):
    visit = Visit("plain")
    strike = visit.world.head.strike

    class Low(PrintHead):
        def strike(self, text, left_mm, y_mm, generator):
            return strike(text, left_mm, y_mm + low_mm * (len(visit.world.printed) == 2), generator)

    visit.world.head = Low()
    visit.serve()
    assert len(visit.world.printed) >= 3


def test_ink_in_a_row_further_down_ends_the_journey_and_is_kept_clear_of():
    visit = Visit()
    visit.page.entries.append(PrintHead(pcs=0.3).strike("7", 70, FORM.grid.centre_mm(5), rng()))
    reply = visit.serve()
    assert [(line["row"], line["passed"]) for line in reply["lines"]] == [(row, True) for row in (2, 3, 4, 6, 7)]


STEPS = [
    ("survey", 2, 30),
    ("survey", 2, 170),
    ("grade", 2, 60),
    ("position", 2, 10),
    ("print", 2, 0),
    ("print", 2, 150),
    ("grade", 3, 10),
    ("position", 3, 0),
]


def check_accounts(reply, world):
    lines = reply["lines"]
    assert [line["row"] for line in lines] == list(range(2, 2 + len(lines))) and reply["remaining"] == 5 - len(lines)
    assert all(line["printed"] for line in lines[:-1]) and lines[-1]["printed"] is not False
    assert len([line for line in lines if line["printed"]]) <= len(world.printed) <= len(lines)
    assert not any(line["passed"] for line in lines if not line["grade"])


@pytest.mark.slow
@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("fault", ["jam", "pulled", "lamp_out", "printer_busy"])
def test_a_fault_at_any_step_accounts_for_every_line(fault, step):
    visit = Visit()
    visit.when(*step, lambda: visit.world.fail(fault))
    reply = visit.serve()
    assert reply["fault"] in NAMES[fault] and not visit.sim.hardware.motor.enabled
    check_accounts(reply, visit.world)
    assert all(line["passed"] for line in reply["lines"] if line["printed"])  # even if its verdict was not in


@pytest.mark.parametrize("step", STEPS)
def test_a_power_cut_at_any_step_accounts_for_every_line(step):
    visit = Visit()

    def cut():
        visit.sim.hardware.devices.rest = visit.sim.hardware.devices.printer.cancel = lambda: None
        raise Reset

    visit.when(*step, cut)
    with pytest.raises(Reset):
        visit.serve(id="visit")
    visit.sim.boot()
    printed = len(visit.world.printed)
    reply = visit.serve(id="visit")
    assert (reply["duplicate"], reply["fault"], len(visit.world.printed)) == (True, "interrupted", printed)
    check_accounts(reply, visit.world)


def test_a_printer_that_was_held_up_while_nobody_watched_gets_its_whole_time_again():
    class Port:
        heard, busy, write = (), staticmethod(lambda: False), staticmethod(lambda _: None)

        def read(self):
            byte, self.heard = [*self.heard, -1][0], self.heard[1:]
            return byte

    sim, port = simulation(FORM, printer={"mode": "uart", "xon_xoff": True}), Port()
    clock, line_ms = sim.hardware.clock, sim.world.board.printer.line_ms(len(LINES[0]))
    printer = TimedPrinter(port, clock, sim.world.board.printer)
    printer.send(LINES[0], 1)
    while not printer.started():
        clock.tick()
    clock.advance(line_ms / 1000 + 0.01)
    port.heard = (0x13, 0x11)
    assert not printer.done()
    clock.advance(line_ms / 1000 + 0.01)
    assert printer.done()
