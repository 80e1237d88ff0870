"""Forms, boards, fonts and settings: what is refused, and how."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.config.board import Board
from firmware.config.calibration import calibration_document, calibration_from
from firmware.config.readout import clocks_for, fast_periods
from firmware.errors import ConfigError
from firmware.inspect.font import font_from
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings, settings_with
from firmware.schema import parse
from firmware.transaction.health import Health
from firmware.transaction.ledger import Ledger
from host_sim import files
from host_sim.world import World
from host_sim.world.printer.head import PrintHead
from tests.support.helpers import changed, font_of
from tests.support.strategies import VALUES

FORM = files.load_form("standard").document
BOARD = files.board_document("tcd1103")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("fields", 3, "start_mm"), 5, "fields entry 4: start_mm 5 is out of order"),
        (("fields", 6, "start_mm"), 130, "fields entry 7: start_mm: 130 is off the page"),
        (("fields", 3, "window", "left_mm"), 120, "fields entry 4: window: runs off the page"),
        (("fields", 2, "mode"), "barcode", "fields entry 3: mode: unknown value 'barcode'"),
        (("fields", 0, "colour"), 1, "fields entry 1: unknown key 'colour'"),
        (("fields", 6, "start_mm"), 100, "must cover every row"),
        (("rows", "count"), 25, "rows: end at"),
        (("rows", "count"), True, "count: must be a whole number"),
        (("size",), None, "size: missing"),
        (("version",), 3, "newer than this firmware"),
        (("fields", 5, "font"), "../board", "font: must be letters"),
    ],
)
def test_a_bad_form_names_the_file_the_entry_and_the_reason(path, value, message):
    with pytest.raises(ConfigError, match=r"^mine\.json: ") as error:
        Form(changed(FORM, path, value), "mine.json")
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_any_way_of_saving_a_file_loads_the_same(encoding, newline):
    document = FORM | {"note": "é€😀"}
    text = json.dumps(document, indent=1, ensure_ascii=False).replace("\n", newline)
    assert parse(text.encode(encoding), "form") == document


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("pins", "lamp"), 6, "GP6 is used twice"),
        (("pins", "horn"), 21, "unknown key 'horn'"),
        (("sensor", "stride"), 4, "impossible rate"),
        (("sensor", "clock_hz"), 5_000_000, "clock_hz: must be"),
        (("sensor", "stride"), 6, "beyond the sensor"),
        (("transport", "steps_per_mm"), 400, "impossible rate"),
        (("pins", "sensor_shift"), 21, "the pin after sensor_gate"),
        (("pins", "printer_tx"), 21, "printer_tx: must be one of"),
        (("heads", 1, "adc"), 0, "used twice"),
    ],
)
def test_a_bad_board_names_the_cause(path, value, message):
    with pytest.raises(ConfigError, match=message):
        Board(changed(BOARD, path, value), "board.json")


def test_the_published_two_rate_figures():
    assert fast_periods(512, 64, 2) == 576
    assert [round(hz / 1e6, 2) for hz in clocks_for(33, 512, 64, 2)] == [17.45, 8.73]


def test_a_window_is_faster_unless_the_period_is_held():
    readout = files.load_board("tsl1402r").readout
    assert readout.full_line_us / readout.plan(100, 64, constant_period=False).line_us > 2.5
    assert readout.plan(100, 64).line_us == pytest.approx(readout.full_line_us)
    ccd = files.load_board("tcd1103").readout
    assert ccd.plan(100, 64, constant_period=False).line_us == ccd.full_line_us


def test_a_calibration_for_another_sensor_is_refused():
    board = files.load_board("tcd1103")
    document = calibration_document(board, World(board).true_shading())
    assert len(calibration_from(document, "c", board)) == 3
    with pytest.raises(ConfigError, match="calibrate again"):
        calibration_from(document, "c", files.load_board("tsl1402r"))


def paths(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    return [found for key, child in children for found in [(*path, key), *paths(child, (*path, key))]]


def samples():
    board = files.load_board("tcd1103")
    return {
        "form": (Form, FORM),
        "folded": (Form, files.load_form("folded").document),
        "wide": (Form, files.load_form("wide").document | {"fold": {"direction": "along", "at_mm": 100}}),
        "board": (Board, BOARD),
        "font": (font_from, json.loads(font_of(PrintHead()).dumps())),
        "settings": (Settings, settings_with(preset="default", levels=[0.5, 0.3, 0.2, 0.1], line_mm=0.05).document),
        "health": (lambda d, source: Health(0.5, d, source), Health().document()),
        "ledger": (Ledger, Ledger().document()),
        "calibration": (
            lambda d, s: calibration_from(d, s, board),
            calibration_document(board, World(board).true_shading()),
        ),
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["form", "folded", "wide", "board", "font", "settings", "health", "ledger", "calibration"]
)
def test_fuzzed_documents_load_or_are_refused_in_one_line(kind):
    load, document = samples()[kind]
    assert load(document, "fuzz")

    @settings(max_examples=150)
    @given(st.sampled_from(paths(document)), VALUES)
    def check(path, value):
        try:
            load(changed(document, path, value), "fuzz")
        except ConfigError as error:
            assert str(error).startswith("fuzz: ") and "\n" not in str(error)

    check()


@given(st.binary(max_size=60) | st.just(b"[" * 5000) | st.just(b"9" * 5000))
def test_fuzzed_bytes_parse_or_are_refused(data):
    try:
        Form(parse(data, "fuzz"), "fuzz")
    except ConfigError as error:
        assert str(error).startswith("fuzz: ")
