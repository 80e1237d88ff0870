"""`bench.check()` on simulated stations that are each wrong in one way."""

import json

import pytest
from PIL import Image

from firmware import bench
from firmware.checkup import card
from firmware.checkup.report import CHECKS
from firmware.config.board import Board
from firmware.config.storage import unseal
from firmware.errors import ConfigError
from firmware.setup import Setup
from host_sim import files
from host_sim.scans import replay
from host_sim.world.paper.card import Card
from host_sim.world.physics.circuits import RIPPLE_V
from tests.support.helpers import DATE, board_document, book, changed, passbook, simulation

CMOS, CCD, LINE = "tsl1402r-wide", "tcd1103", "tcd1208"


def built(board=CMOS, path=None, value=None):
    """A station with the card at its entry. It has `value` at `path`, which its board file does not know."""
    document = board_document(board)
    sim = simulation(None, board, **(changed(document, path, value) if path else document))
    bench.attach(Setup(sim.hardware.devices, Board(document, board), sim.storage, replay.builtin_font()))
    sim.world.insert(Card())
    return sim


def checked(sim, printer=False):
    result = bench.check(printer)
    assert not sim.hardware.motor.enabled and not sim.hardware.sensor.plan and not sim.world.smeared_mm
    assert result["passed"] == (not result["failed"])
    return result


@pytest.mark.slow
@pytest.mark.parametrize("board", files.board_names())
def test_a_station_built_as_drawn_passes_and_measures_its_own_board_file(board, capsys):
    sim = built(board)
    stored = sim.storage.load("calibration")
    result, document = checked(sim, True), board_document(board)
    assert (result["failed"], result["skipped"]) == ({}, [])
    lines = capsys.readouterr().out.splitlines()
    assert {line[6:24].strip() for line in lines if line.startswith("pass")} == {
        *CHECKS,
        *["sweep"] * sim.world.board.whole_line,
    }
    assert len(result["board"]["transport"]) == 6
    for key, found in result["board"]["transport"].items():
        assert found == pytest.approx(document["transport"][key], abs=0.25)
    for found, head in zip(result["board"]["heads"], document["heads"], strict=True):
        assert found["left_mm"] == pytest.approx(head["left_mm"], abs=0.4)
        assert found["sample_mm"] == pytest.approx(head["sample_mm"], rel=0.005)
    assert sim.world.place_mm < -9 and sim.world.switches() == 1 and sim.storage.load("calibration") == stored


@pytest.mark.parametrize(
    ("board", "fault", "check", "cause"),
    [
        (CMOS, "motor_reversed", "motor", "coils"),
        (CMOS, "motor_dead", "motor", "STEP or EN"),
        (CMOS, "encoder_swapped", "encoder direction", "swap A and B"),
        (CMOS, "encoder_a", "encoder direction", "phase A"),
        (CMOS, "encoder_b", "encoder direction", "phase B"),
        (CMOS, "entry_dead", "entry switch", "dead"),
        (CMOS, "entry_stuck", "entry switch", "stuck"),
        (CMOS, "datum_stuck", "datum switch", "stuck"),
        (CMOS, "datum_dead", "datum switch", "dead"),
        (CMOS, "top_stuck", "top switch", "stuck"),
        (CMOS, "top_dead", "top switch", "dead"),
        (CMOS, "switches_swapped", "datum switch", "swapped"),
        (CMOS, "mirrored", "head place", "turn the sensor round"),
        (CMOS, "so1_open", "white level", "SO1 to SI2"),
        (CMOS, "ao2_open", "white level", "AO1 to AO2"),
        (CMOS, "lamp_out", "white level", "the lamp"),
        (CMOS, "dust", "white level", "dust at samples 85 to 87"),
        (CMOS, "unplugged", "dark level", "unplugged"),
        (CMOS, "printer_silent", "printer", "baud rate"),
        (CMOS, "printer_busy", "printer", "off line"),
        (CCD, "stray_light", "dark level", "stray light"),
        ("tcd1304", "no_buffer", "white level", "74HC04"),
    ],
)
def test_a_miswiring_is_named(board, fault, check, cause):
    sim = built(board)
    sim.world.faults.add(fault)
    failed = checked(sim, "printer" in fault)["failed"]
    assert next(iter(failed)) == check and cause in failed[check]
    assert len(failed) == 1 or fault in ("unplugged", "stray_light")  # which spoil the white too


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "changes", "check", "cause"),
    [
        (CMOS, {"lamp_level": 0.55}, "white level", "too dim"),
        (CMOS, {"lamp_level": 1.15}, "white level", "too bright"),
        (CMOS, {"blur_mm": (0.5, 0)}, "focus", "refocus the lens"),
        (CMOS, {"blur_mm": (0, 0.5)}, "focus", "narrower line"),
        (CMOS, {"ripple_v": RIPPLE_V[False]}, "supply noise", "ripple"),
        (CMOS, {"conversion_us": 2.2, "lamp_level": 0.9}, "adc rate", "clock_hz"),
        (CMOS, {"wheels_mm": [200]}, "encoder direction", "does not touch"),
        (LINE, {"late_ns": 130}, "sweep", "too near RS"),
        (LINE, {"room_lux": 90, "lamp_level": 0.95}, "dark level", "room, 5% of the lamp's: close the light shield"),
        (LINE, {"saturation_v": 1.4}, "saturation", "raise it 1.2 times"),
        (CCD, {"dark_code": 2}, "dark level", "trimmer"),
        (CCD, {"gain": 2, "lamp_level": 1.6}, "saturation", "raise it 1.7 times"),
    ],
)
def test_a_misadjustment_is_named(board, changes, check, cause):
    sim = built(board)
    for name, value in changes.items():
        setattr(sim.world if hasattr(sim.world, name) else sim.world.imager, name, value)
    failed = checked(sim)["failed"]
    assert list(failed) == [check] and cause in failed[check]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value", "check"),
    [
        (("transport", "counts_per_mm"), 40.4, "encoder counts"),
        (("transport", "counts_per_mm"), 80, "encoder counts"),
        (("transport", "steps_per_mm"), 80, "motor steps"),
        (("transport", "steps_per_mm"), 20, "motor steps"),
        (("transport", "entry_before_mm"), 12, "entry switch"),
        (("transport", "datum_past_mm"), 7, "datum switch"),
        (("transport", "top_past_mm"), 104, "top switch"),
        (("transport", "print_head_past_mm"), 8.5, "printer"),
        (("heads", 0, "sample_mm"), 0.106, "scale"),
        (("heads", 1, "left_mm"), 99, "head place"),
        (("heads", 2, "left_mm"), -8.5, "head place"),
    ],
)
def test_a_wrong_figure_is_named_and_the_true_one_suggested(path, value, check):
    result = checked(built(CMOS, path, value), check == "printer")
    assert list(result["failed"]) == [check]
    found = result["board"]
    for key in path:
        found = found[key]
    assert found == pytest.approx(value, abs=0.3 if path[-1] != "sample_mm" else 0.001, rel=0.007)


def test_a_customer_s_book_in_place_of_the_card_is_handed_back_unprinted():
    sim = built()
    sim.world.insert(book(files.load_form("standard"), 20))
    result = checked(sim, True)
    assert result["failed"] and "printer" in result["skipped"]
    assert not sim.world.printed and sim.world.switches() == 1


def test_a_used_card_is_not_printed_on_again(capsys):
    sim = built()
    assert checked(sim, True)["passed"]
    assert checked(sim, True)["skipped"] == ["printer"] and len(sim.world.printed) == 1
    assert "take a fresh one" in capsys.readouterr().out


def test_the_printed_card_has_the_sizes_that_the_check_expects(tmp_path, capsys):
    assert passbook(capsys, "card", "--out", tmp_path / "card.pdf")[0] == 0
    assert (tmp_path / "card.pdf").read_bytes().startswith(b"%PDF")
    passbook(capsys, "card", "--out", tmp_path / "card.png")
    sheet = Image.open(tmp_path / "card.png")
    column = [sheet.getpixel((sheet.width // 3, y)) for y in range(sheet.height)][::-1]
    edges_mm = [y * 25.4 / sheet.info["dpi"][1] for y in range(1, len(column)) if column[y] != column[y - 1]]
    _, cut, wedge, _, band, band_end = edges_mm[:6]
    assert [wedge - cut, band - cut, band_end - cut] == pytest.approx([card.WEDGE_MM, *card.BAND_MM], abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("board", "passes"), [("tcd1103", False), ("tcd1304", False), ("tcd1208", True)])
def test_elements_that_are_too_tall_to_show_a_dead_pin_fail_without_a_line_of_light(board, passes):
    sim = built(board)
    sim.world.faults = {"floodlit"}
    failed = checked(sim)["failed"]
    assert not failed if passes else "light a narrower line" in failed["focus"]


@pytest.mark.slow
def test_office_light_is_named_and_what_the_shield_may_let_in_does_no_harm():
    sim = built(LINE)
    sim.world.room_lux = 400
    assert "close the light shield" in checked(sim)["failed"]["dark level"]
    sim = simulation(None, LINE)
    for lux, fault in ((400, "sensor"), (20, None)):
        sim.world.room_lux = lux
        reply = sim.serve(book(sim.setup.station.document.form), DATE)
        assert reply.get("fault") == fault and ("shield" in reply["detail"] if fault else reply["passed"])
    sim = built(LINE)
    sim.world.room_lux, sim.world.imager.late_ns = 20, 100
    assert checked(sim)["passed"]


def with_board_file(tmp_path, *changes):
    """A `tcd1208` that is built so, and has the shipped board file."""
    shipped = true = board_document(LINE)
    for path, value in changes:
        true = changed(true, path, value)
    sim, file = simulation(None, LINE, **true), tmp_path / "board.json"
    file.write_text(json.dumps(shipped), "utf-8")
    bench.attach(Setup(sim.hardware.devices, Board(shipped, LINE), sim.storage, replay.builtin_font()), str(file))
    sim.world.insert(Card())
    return sim, file


@pytest.mark.slow
def test_one_step_keeps_what_was_measured_whether_or_not_it_failed(tmp_path):
    scale, left, head = ("heads", 0, "sample_mm"), ("heads", 0, "left_mm"), ("transport", "print_head_past_mm")
    sim, file = with_board_file(tmp_path, (scale, 0.1012), (left, -5.5), (head, 11))
    result = bench.check(keep=True)
    assert result["misstated"] == sorted(result["failed"]) == ["head place", "printer"]
    kept = Board(unseal(file.read_bytes(), ""), "")
    assert kept.heads[0].sample_mm == pytest.approx(0.1012, rel=0.002) and kept.track.steps_per_mm == 40
    assert (kept.heads[0].left_mm, kept.track.print_head_mm) == pytest.approx((-5.5, 11), abs=0.25)
    with pytest.raises(ConfigError, match="press Ctrl-D"):
        bench.calibrate()
    bench.attach(Setup(sim.hardware.devices, kept, sim.storage, replay.builtin_font()))
    sim.world.insert(Card())
    assert checked(sim, True)["passed"]


@pytest.mark.parametrize(("fault", "named"), [("encoder_swapped", "encoder direction"), ("lamp_out", "white level")])
def test_nothing_is_kept_of_a_station_that_has_a_fault(fault, named, tmp_path):
    sim, file = with_board_file(tmp_path)
    before = file.read_bytes()
    sim.world.faults.add(fault)
    with pytest.raises(ConfigError, match=f"first mend `{named}`"):
        bench.check(False, keep=True)
    assert file.read_bytes() == before
