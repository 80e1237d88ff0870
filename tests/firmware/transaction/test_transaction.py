from dataclasses import replace

import pytest

from firmware import bench
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.scans import crops, images
from host_sim.trials import qualify
from host_sim.world.paper.page import Patch, scanned_page
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import DATE, book, changed, drawn, passbook, rng, short_form, simulation

STANDARD, FOLDED = files.load_form("standard"), files.load_form("folded")
LINE = DATE.ljust(28) + "1,250.00"


def test_a_page_fills_row_by_row_and_the_fold_stays_clean():
    sim, page = simulation(FOLDED), book(FOLDED, 7)
    assert [sim.serve(page, LINE)["row"] for _ in range(4)] == [8, 9, 12, 13]
    for line in sim.world.printed:
        assert not line.overprint and abs(line.y_mm - 88.4) > 5 + 1.3
        assert line.y_mm == pytest.approx(FOLDED.grid.centre_mm(FOLDED.grid.row_at(line.y_mm)), abs=0.2)
    assert sim.hardware.panel.green and not sim.hardware.motor.enabled


def test_a_blank_page_starts_at_row_1_only_if_the_host_allows():
    sim = simulation()
    page = book(sim.form, kind="blank")
    assert sim.serve(page, DATE)["fault"] == "blank"
    assert not sim.world.printed
    assert sim.serve(page, DATE, allow_blank=True)["row"] == 1


def test_the_simulated_page_shows_an_overprint():
    sim = simulation()
    sim.world.insert(book(sim.form))
    for row in (2, 1):
        sim.world.place_mm = sim.form.length_mm - sim.form.grid.centre_mm(row) + sim.world.board.track.print_head_mm
        sim.world.print_line(DATE)
    assert [line.overprint for line in sim.world.printed] == [False, True]


def test_inspect_only_grades_the_last_entry_and_prints_nothing():
    sim = simulation()
    page = book(sim.form)
    sim.serve(page, DATE)
    sim.world.take()
    sim.settle()
    sim.world.insert(page)
    result = sim.ask("inspect")
    assert (result["last_row"], result["text"], result["grade"], len(sim.world.printed)) == (2, DATE, "clear", 1)


def test_the_worst_column_counts():
    sim, page = simulation(FOLDED), book(FOLDED, 22)
    strike = sim.world.head.strike

    class PaleOnTheRight(PrintHead):
        def strike(self, *arguments):
            dots = strike(*arguments)
            return replace(dots, pcs=dots.pcs * (1 - 0.58 * (dots.x > 40)))

    sim.world.head = PaleOnTheRight()
    result = sim.serve(page, LINE)
    assert (result["grades"], result["grade"], result["passed"]) == (["clear", "faint"], "faint", False)
    assert sim.hardware.panel.amber and sim.hardware.panel.buzzer


def spoil(page, how):
    page.turned = how == "turned"
    page.length_mm += {"long": 2, "short": -2, "much_longer": 20, "much_shorter": -20}.get(how, 0)
    page.width_mm -= 2 * (how == "narrow")
    page.holes += [Patch(-1, 50, 2.5, 54, 1)] * (how == "notch")
    page.patches += [Patch(100, 0, 105, 7, 0.9)] * (how == "blot")


@pytest.mark.parametrize(
    ("how", "board", "faults"),
    [
        ("turned", "tsl1402r", ["page_number"]),
        ("long", "tsl1402r", ["long"]),
        ("short", "tsl1402r", ["short"]),
        ("much_longer", "tsl1402r", ["long"]),
        ("much_shorter", "tsl1402r", ["short"]),
        ("blot", "tsl1402r", ["marks"]),
        ("narrow", "tsl1402r-wide", ["wrong_size"]),
        ("notch", "tsl1402r-wide", ["torn"]),
    ],
)
def test_a_wrong_book_is_handed_back_unprinted(how, board, faults):
    sim, page = simulation(STANDARD, board), book(STANDARD, 20)
    spoil(page, how)
    assert sim.serve(page, DATE)["fault"] in faults
    assert not sim.world.printed and sim.station.media == "entering"
    assert any(message.get("event") == "mediaRejected" for message in sim.messages)


@pytest.mark.slow
@pytest.mark.parametrize("form", [STANDARD, FOLDED], ids=["standard", "folded"])
@pytest.mark.parametrize("number", [1, 9, 11, 68])
def test_the_page_is_reported_and_another_is_refused(form, number):
    sim, page = simulation(form), book(form, 22, page=number)
    refused = sim.serve(page, DATE, page=number + 1)
    assert (refused["fault"], refused["page"], refused["printed"]) == ("wrong_page", number, False)
    assert sim.serve(page, DATE, page=number)["cells"] == [bit for bit in range(8) if number >> bit & 1]


def test_the_field_table_drives_the_window_and_the_speed():
    """As published: six fields, of which the first, third, fourth and fifth are read."""
    marks, number, rows = (FOLDED.document["fields"][n] for n in (1, 2, 4))
    fields = [marks, {"start_mm": 27, "mode": "skip"}, number | {"start_mm": 30}, marks | {"start_mm": 36}]
    fields += [rows | {"start_mm": 147}, {"start_mm": 170, "mode": "skip"}]
    document = changed(FOLDED.document, ("fields",), fields) | {"rows": {"count": 4, "top_mm": 149, "pitch_mm": 5}}
    form = Form(changed(document, ("size", "check"), False), "six")
    sim, seen = simulation(form), []
    sensor, world = sim.hardware.sensor, sim.world
    sim.hardware.clock.on_tick = lambda: seen.append((176 - world.place_mm, sensor.plan and sensor.plan.samples))
    assert sim.serve(book(form, 2), DATE)["ok"]
    assert {samples for y, samples in seen if 5 < y < 20 or 50 < y < 140} == {None, 32}
    assert min(samples for y, samples in seen if 31 < y < 35 and samples) < 128  # the coarse look's window


def test_skipped_fields_are_crossed_at_full_speed():
    rows, dates = {"count": 4, "top_mm": 102, "pitch_mm": 4.23}, STANDARD.document["fields"][5] | {"start_mm": 102}
    form = Form(STANDARD.document | {"rows": rows, "fields": [*STANDARD.document["fields"][:5], dates]}, "")
    sim, places = simulation(form), []
    clock = sim.hardware.clock
    clock.on_tick = lambda: places.append((clock.seconds, sim.world.place_mm, sim.station.phase))
    sim.serve(book(form, 2), DATE)
    crossing = [seconds for seconds, place, phase in places if 40 < place < 90 and phase == "survey"]
    crossing = [seconds for seconds in crossing if seconds < crossing[0] + 0.4]  # the look at the row comes back here
    assert 50 / (crossing[-1] - crossing[0]) > 0.95 * sim.world.board.track.max_mm_s


def test_grades_do_not_change_with_transport_speed():
    results = []
    for speed in (20, 330):
        transport = files.board_document("tsl1402r")["transport"] | {"max_mm_s": speed}
        sim = simulation(transport=transport)
        sim.world.head = PrintHead(pcs=0.35)
        results.append(sim.serve(book(sim.form), DATE))
    assert [(r["row"], r["grade"]) for r in results] == [(2, "faint")] * 2
    assert results[0]["pcs"] == pytest.approx(results[1]["pcs"], abs=0.02)


@pytest.mark.parametrize(("stalls", "fault"), [(1, None), (99, "overrun")])
def test_an_overrun_is_repeated_more_slowly_or_refused(stalls, fault):
    sim, ticks = simulation(), []

    def stall():
        if sim.station.phase == "survey" and sim.hardware.sensor.plan and sim.hardware.motor.pending():
            ticks.append(1)
            if len(ticks) % 10 == 0 and len(ticks) <= 10 * stalls:
                sim.hardware.clock.advance(0.05)

    sim.hardware.clock.on_tick = stall
    result = sim.serve(book(sim.form), DATE)
    assert (result.get("fault"), result["printed"]) == (fault, not fault)
    assert sim.ask("status")["overruns"] == min(stalls, 3)


@pytest.mark.slow
@pytest.mark.parametrize("books", [6, pytest.param(28, marks=pytest.mark.soak)])
def test_a_small_qualification(books):
    trials = list(qualify.run(books, seed=7, jobs=1))
    summary = qualify.summarise(trials)
    assert qualify.passes(summary), summary
    assert qualify.run_book(7, 5)[0] == trials[5]


def test_a_capture_records_where_it_was_taken(tmp_path, capsys):
    sim, file = simulation(STANDARD, "tsl1402r-wide"), tmp_path / "part.pgm"
    bench.attach(sim.setup)
    sim.world.insert(drawn(last_row=12, form=STANDARD))
    bench.load()

    def replayed(command, *place):
        bench.capture(str(file), *place)
        return passbook(capsys, command, file, "--form", "standard")[1]

    assert [replayed("locate", 50, 90, head)["next_row"] for head in range(3)] == [13] * 3
    assert (replayed("page", 2, 16, 1)["page"], replayed("marks", 2, 16, 1)["cells"]) == (1, [0])
    assert "does not hold the form's marks field" in replayed("marks", 2, 16, 0)
    assert "holds no whole row" in replayed("locate", 2, 16, 0)


def test_a_scan_can_be_the_book():
    sim = simulation(STANDARD, "tsl1402r-wide")
    page = scanned_page(drawn("ruled", 20, form=STANDARD).scan().resampled(25.4 / 300, 25.4 / 300))
    assert [(r["row"], r["passed"]) for r in (sim.serve(page, DATE), sim.serve(page, DATE))] == [(21, True), (22, True)]


def test_a_bench_session(tmp_path, capsys):
    sim = simulation(short_form(full=True))
    bench.attach(sim.setup)
    with pytest.raises(ConfigError, match=r"bench\.load"):
        bench.locate()
    sim.world.insert_white_sheet()
    bench.calibrate()
    measured, true = sim.station.scanner.shading[1], sim.world.true_shading()[1]
    assert max(abs(a - b) for a, b in zip(measured.white + measured.dark, true.white + true.dark, strict=True)) <= 2
    page = book(sim.form)
    page.entries.append(PrintHead().strike("AB-12-CD", 6, sim.form.grid.centre_mm(2), rng()))
    sim.world.insert(page)
    bench.load()
    assert bench.show()["datum"]
    assert [bench.jog(mm) for mm in (7.3, -4)] == pytest.approx([7.3, -4], abs=0.05)
    assert (bench.page()["page"], bench.marks()["cells"], bench.size()["status"]) == (7, [0, 1, 2], "ok")
    assert bench.teach("mine", 2, "AB-12-CD") == "-12ABCD"
    sim.setup.use_form(Form(changed(sim.form.document, ("fields", 5, "font"), "mine"), "form"))
    assert bench.inspect(2, "AB-12-CD")["matches_expected"]
    assert bench.locate()["next_row"] == 3
    bench.help(), bench.line(), bench.row(2)
    out = capsys.readouterr().out
    assert "calibrate()" in out and "max" in out and "##" in out
    bench.capture(str(tmp_path / "page.pgm"))
    font = sim.setup.font("mine", "")
    assert (
        crops.locate(images.load(tmp_path / "page.pgm", None), sim.station.work.settings, sim.form.grid, font)[
            0
        ].next_row
        == 3
    )
    bench.eject()
    assert sim.world.switches() == 1 and not sim.hardware.motor.enabled
