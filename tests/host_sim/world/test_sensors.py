"""The sensors as their datasheets have them, and the front ends of the manual, by calculation."""

import pytest

from firmware import bench
from firmware.checkup.light import DARK_CODES, WHITE_CODES
from firmware.errors import ConfigError
from firmware.mechanism.optics import RAIL, Optics
from host_sim import files
from host_sim.world.physics.circuits import CODE_V, FRONT_ENDS, _paper_lux, _undershoot_v, clocks_arrive
from host_sim.world.physics.imager import SHEET
from tests.support.helpers import DATE, ROOT, book, short_form, simulation

FORM = short_form()
BRIGHTEST = 1.08  # of a head's samples, against their mean


@pytest.mark.parametrize("name", FRONT_ENDS)
def test_a_front_end_reaches_the_checklist_s_codes_and_clips_before_its_sensor(name):
    design = FRONT_ENDS[name]
    chip = design.chip
    for dark_v in chip.dark_v:
        for error_v in (-chip.supply_error_v, chip.supply_error_v):
            dark = design.dark_code(dark_v) + design.drift(error_v)
            assert DARK_CODES[0] <= design.dark_code(dark_v) <= DARK_CODES[1] and dark > 0
            assert dark + 0.98 * design.gain * chip.saturation_v[0] / CODE_V >= 255  # with 1% resistors
            assert dark + BRIGHTEST * design.white < RAIL
        if design.trimmer:
            low_v, high_v = design.trimmer.range_v()
            assert low_v < design.trim_v(dark_v) < high_v
    assert WHITE_CODES[0] <= design.dark_code() + BRIGHTEST * design.white <= WHITE_CODES[1]
    assert design.settle_ns(design.white) < chip.settle_ns


@pytest.mark.parametrize("name", FRONT_ENDS)
def test_the_manual_draws_the_values_that_are_checked(name):
    design = FRONT_ENDS[name]
    page = "docs/circuits.md" if name == "TCD1208" else "docs/three-heads.md"
    section = (ROOT / page).read_text("utf-8").split(f"## {name}")[1].split("\n##")[0]
    trimmer = design.trimmer
    others = (trimmer.top, trimmer.track, trimmer.bottom) if trimmer else design.lift
    values = [
        f"{r / 1000:g}k" if r >= 1000 else f"{r}R"
        for r in (design.feedback, design.ground, design.filter[0], *others, *filter(None, design.series))
    ]
    drawn = section.split("```")[1].replace("-", " ").replace("[", " ").replace("]", " ").split()
    assert {*values, f"{design.filter[1] * 1e12:.0f}p"} <= set(drawn)


@pytest.mark.parametrize("board", files.board_names())
def test_the_clocks_need_strong_pads_and_a_ccd_its_buffers(board):
    readout = files.load_board(board).readout
    chip, ccd = FRONT_ENDS[readout.name].chip, readout.profile.ccd
    assert clocks_arrive(chip, readout.clock_hz(), 3, 12, ccd)
    assert not clocks_arrive(chip, readout.clock_hz(), 3, 4, False)


def test_each_of_the_tcd1208_s_inputs_needs_its_series_resistor_and_the_lamp_suffices():
    design = FRONT_ENDS["TCD1208"]
    chip = design.chip
    for load_pf, ohms in zip((chip.clock_pf, chip.gate_pf, chip.shift_pf), design.series, strict=True):
        assert _undershoot_v(chip, load_pf, ohms) < 0.1 and _undershoot_v(chip, load_pf, 0) > 1
        assert 2.2 * (ohms + 10) * load_pf / 1000 < 20  # ns for an edge; RS is high for 64
    assert _paper_lux(design, files.load_board("tcd1208").readout.full_line_us) == pytest.approx(1900, abs=50)


def calibrated(sim):
    bench.attach(sim.setup)
    sim.world.insert_white_sheet()
    bench.calibrate()
    sim.boot()


@pytest.mark.parametrize(("board", "tops_out"), [("tcd1103", 170), ("tcd1304", 123)])
def test_a_ccd_behind_a_gain_of_two_saturates_and_calibration_says_so(board, tops_out):
    sim = simulation(FORM, board)
    stored = sim.storage.load("calibration")
    sim.world.imager.gain, sim.world.lamp_level = 2, 3
    with pytest.raises(ConfigError, match="saturates at code") as error:
        calibrated(sim)
    assert int(str(error.value).split("code ")[1].split(";")[0]) == pytest.approx(tops_out, abs=6)
    assert sim.storage.load("calibration") == stored and sim.world.place_mm < 0


@pytest.mark.parametrize("light", [2, 3, 10])
@pytest.mark.parametrize(("board", "gain"), [("tcd1103", 2), ("tcd1304", 4)])
def test_saturation_is_caught_in_service_though_the_adc_never_clips(board, gain, light):
    sim = simulation(FORM, board)
    sim.world.imager.gain = gain
    calibrated(sim)
    assert sim.serve(book(FORM), DATE)["grade"] == "clear"
    sim.world.lamp_level = light
    result = sim.serve(book(FORM), DATE)
    assert (result["fault"], len(sim.world.printed)) == ("saturated", 1)


def test_unnoticed_saturation_would_fail_good_print(monkeypatch):
    sim = simulation(FORM, "tcd1103")
    sim.world.imager.gain = 2
    calibrated(sim)
    monkeypatch.setattr(Optics, "_saturates", lambda *_: False)
    sim.world.lamp_level = 2.5
    result = sim.serve(book(FORM), DATE)
    assert result.get("grade") != "clear" and result.get("fault") != "saturated"


def test_a_ccd_remembers_overexposure_until_it_has_been_clocked_clean():
    sim = simulation(FORM, "tcd1103")
    imager = sim.world.imager
    dark = imager.line(0, 0.0).mean()
    imager.shift(30)
    levels = []
    for _ in range(40):
        imager.shift(0)
        levels.append(imager.line(0, 0.0).mean() - dark)
    assert levels[0] > 200 and levels[10] > 10 and abs(levels[-1]) < 1
    imager.shift(100 / SHEET)
    assert sim.serve(book(FORM), DATE)["grade"] == "clear"


@pytest.mark.parametrize("error_v", [-0.25, 0.25])
def test_the_shielded_elements_follow_the_dark_level_as_the_supply_moves(error_v, monkeypatch):
    def contrast(supply_error_v):
        sim = simulation(FORM, "tcd1304")
        sim.world.imager.supply_error_v = supply_error_v
        return sim.serve(book(FORM), DATE).get("pcs", 0)

    true = contrast(0)
    assert contrast(error_v) == pytest.approx(true, abs=0.015)
    monkeypatch.setattr(Optics, "_follow_dark", lambda *_: None)
    assert contrast(error_v) != pytest.approx(true, abs=0.05)


def test_an_adc_that_loses_starts_is_given_longer():
    sim = simulation(FORM)
    rate = sim.ask("status")["clock_hz"]
    sim.world.imager.conversion_us = 2.2
    assert sim.serve(book(FORM), DATE)["grade"] == "clear"
    status = sim.ask("status")
    assert status["clock_hz"] < rate and status["overruns"] == 1
    with pytest.raises(ConfigError, match=f"set the board file's clock_hz to {status['clock_hz']}"):
        calibrated(sim)


def test_an_adc_that_is_too_slow_at_any_rate_prints_nothing():
    sim = simulation(FORM)
    sim.world.imager.conversion_us = 3
    assert sim.serve(book(FORM), DATE)["fault"] == "overrun" and not sim.world.printed
