"""`passbook bench`: the shipped code's speed and memory on the emulated chip, against their targets."""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from firmware.config.budget import RESERVE_BYTES
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.settings import BAND
from host_sim import build, files
from host_sim.benchmarks.strain import strain
from host_sim.benchmarks.timeline import Recorder
from host_sim.benchmarks.visits import Visit, timed_page, visit
from host_sim.build import uf2
from host_sim.compiled.kernels import use_compiled
from host_sim.emulator.stack import LEAST_FREE_BYTES
from host_sim.emulator.station import EmulatedStation
from host_sim.world import World
from host_sim.world.paper.page import Page
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import taught_font

TEXT = "26-12-20"
LINES = 2000
_SEARCH_MM = 100
_SPARE_S = 0.02  # that the station waits beyond the simulated printer's time
_BOARD, _CCD_BOARD = "tsl1402r-wide", "tcd1103-wide"
# What its keys begin with, the board, and what is special about it.
_VISITS: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("wide_book_", "tcd1208", {"across": True}),
    ("whole_line_pattern_", "tcd1208", {"patterned": True}),
    ("whole_line_stop_", "tcd1208", {"stop_on": "failure"}),
    ("whole_line_", "tcd1208", {}),
    ("pattern_", _BOARD, {"patterned": True}),
    ("", _BOARD, {}),
)

# Key, label, and the bound: a ceiling, or with True the least.
TARGETS = (
    ("line_us", "CPU time for a 256-sample line of print, us", 100, False),
    ("worst_line_us", "A line with ink in every column, us", 200, False),
    ("lines_per_s", "Sustained rate, TSL1402R, lines/s", 1750, True),
    ("ccd_lines_per_s", "Sustained rate, TCD1103, lines/s", 1250, True),
    ("dropped_lines", "Times that lines were dropped", 0, False),
    ("window_speedup", "A 64-sample window against the full line", 2.5, True),
    ("scan_alloc_bytes", "Heap allocated while scanning, bytes", 0, False),
    ("least_free_heap_bytes", "Free heap at a book's worst moment, 96 glyphs, bytes", RESERVE_BYTES, True),
    ("least_free_stack_bytes", "Stack never used, with a font and a design, bytes", LEAST_FREE_BYTES, True),
    ("imports_during_book", "Modules imported while a book is inside", 0, False),
    ("grade_ms", "Grade 8 characters of known text, ms", 75, False),
    ("read_ms", "Read and grade 8 unknown ones, ms", 150, False),
    ("search_mm_s", "The sweep, TSL1402R, mm/s", 320, True),
    ("ccd_search_mm_s", "The sweep, TCD1103, mm/s", 240, True),
    ("verdict_s", "Entry to verdict, proof included, printing aside, s", 2, False),
    ("visit_s", "A visit of 10 whole lines, request to reply, s", 13, False),
    ("whole_line_verdict_s", "Entry to verdict of one whole line, TCD1208, s", 4, False),
    ("whole_line_visit_s", "The visit with every character verified, TCD1208, s", 18, False),
    ("whole_line_visit_floor_s", "Of that, the sensor, the motor and the printer alone, s", 14, False),
    ("whole_line_pattern_visit_s", "The same visit on a learnt security pattern, s", 20, False),
    ("wide_book_visit_s", "The same on form wide, with lines across it, s", 30, False),
)
_CONTEXT = (
    ("baseline_line_us", "Plain viper, slice, filter and count only, us"),
    ("blank_line_us", "A line of bare paper, us"),
    ("loop_line_us", "The scanning loop's own time for a line, us"),
    ("ccd_verdict_s", "Entry to verdict with the TCD1103, s"),
    ("pattern_visit_s", "The visit on a learnt security pattern, s"),
    ("whole_line_stop_visit_s", "The TCD1208's visit with stop_on at failure, s"),
    ("visit_printing_s", "Of each visit, the wait for a printer of 160 cps, s"),
    ("free_heap_bytes", "Free heap after a book, bytes"),
    ("largest_block_bytes", "Its largest block, bytes"),
)


def _recorded_row(world: World, form: Form) -> bytes:
    world.lamp_on = True
    world.insert(Page(40, 10, entries=[PrintHead(cpi=form.cpi).strike(TEXT, form.print_left_mm, 5, world.rng)]))
    return b"".join(world.line(0, 1.8 + 0.05 * line).tobytes() for line in range(16 * BAND))


def start(board: str, form: Form, flash_cache: bool = False, without: tuple[str, ...] = ()) -> EmulatedStation:
    """A board at its REPL, with `on_board` imported."""
    document = files.with_simulated_printer(files.board_document(board))
    installed = build.board_files(document, without)
    del installed["main.py"]
    installed["on_board.mpy"] = build.compile_module(Path(__file__).with_name("on_board.py"))
    installed["row.raw"] = _recorded_row(World(files.load_board(board)), form)
    installed["solid.raw"] = bytes([200, 200, 200, 30]) * 64 * 4 * BAND
    font = taught_font(PrintHead(cpi=form.cpi))
    station = EmulatedStation(document, form, font, files=installed, flash_cache=flash_cache)
    # The station comes first, so that the heap is laid out as it is in service.
    station.chip.execute("from firmware.drivers.rig import rig\nrig()\nimport on_board")
    return station


def call(station: EmulatedStation, code: str) -> dict[str, Any]:
    return dict(json.loads(station.chip.execute("on_board." + code, 20)))


def rate(station: EmulatedStation, samples: int, lines: int) -> dict[str, Any]:
    """Over a page that is full of print."""
    form = station.form
    station.insert(timed_page(form, len(form.grid.tops)))
    station.world.place_mm = 5
    return call(station, f"rate({samples}, {lines})")


def _transaction(document: object, board: str, flash_cache: bool) -> dict[str, Any]:
    """The sweep's speed is the book's own, from the bottom row to the top one."""
    form = Form(document, "form")
    grid, station = form.grid, start(board, form, flash_cache)
    last_row = max(2, grid.row_at(grid.bottom_mm() - _SEARCH_MM))
    station.insert(timed_page(form, last_row))
    track: list[tuple[float, float]] = []
    station.pins["step"].add_listener(lambda *_: track.append((station.chip.seconds, station.world.place_mm)))
    recorder = Recorder(station)
    figures = call(station, f"transaction({TEXT!r})")
    timeline, marks = recorder.close(), figures["marks"]
    result = figures.pop("result")
    if result.get("grade") != "clear" or result["row"] != grid.after(last_row):
        raise ConfigError(f"the timed transaction went wrong: {result}")
    # The board's clock and the timeline's meet at the printer, which works only within the phase `print`.
    printed_s = timeline.spans["printer"][-1][1]
    until_s = printed_s + (marks["verdict"] - marks["grade"]) / 1000 + _SPARE_S
    figures["verdict_floor_s"] = timeline.busy_s("sensor", "motor", within=(0, until_s))
    ended = next(point for point in track if point[1] >= form.length_mm - grid.tops[0])
    began = max(point for point in track if point < ended and point[1] <= form.length_mm - grid.bottom_mm())
    return figures | {"search_mm_s": (ended[1] - began[1]) / (ended[0] - began[0])}


def _kernels(document: object, flash_cache: bool) -> dict[str, Any]:
    return call(start(_BOARD, Form(document, "form"), flash_cache), f"kernels({TEXT!r})")


def _rates(board: str, windows: tuple[int, ...], flash_cache: bool) -> list[dict[str, Any]]:
    station = start(board, files.load_form("standard"), flash_cache)
    return [rate(station, samples, LINES) for samples in windows] + [call(station, "loop()")]


def _memory(board: str) -> dict[str, Any]:
    served, least_free_stack = strain(board)
    return {
        "least_free_heap_bytes": served.least_free_bytes,
        "survey_free_heap_bytes": served.least_free_bytes,  # its earlier name
        "least_free_stack_bytes": least_free_stack,
        "imports_during_book": served.imports,
        "free_heap_bytes": served.free_bytes,
        "largest_block_bytes": served.largest_block_bytes,
    }


def _visit_figures(prefix: str, timed: Visit) -> dict[str, Any]:
    return {
        prefix + "visit_s": timed.served.seconds,
        prefix + "visit_floor_s": timed.floor_s(),
        prefix + "visit_busy_s": timed.busy_s(),
        prefix + "visit_passed": sum(line["passed"] for line in timed.served.reply["lines"]),
    }


def _verdict_figures(timed: Visit) -> dict[str, Any]:
    """Of a visit's first line, on the board that sees the whole line."""
    return dict(zip(("whole_line_verdict_s", "whole_line_verdict_floor_s"), timed.verdict_s(), strict=True))


def _rounded(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: round(value, 2) if isinstance(value, float) else value for key, value in figures.items()} | {
        "emulated": True
    }


def _timed_form(form: Form) -> object:
    uf2.official_image()
    if any(view.font for view in form.views()):
        raise ConfigError("the benchmark teaches its own font; use a form that names none")
    return form.document | {"columns": []}  # their head sees the whole width on these boards


def one_visit(form: Form, board: str, flash_cache: bool = False) -> tuple[dict[str, Any], list[Visit]]:
    """The figures of just that board's visit, under the keys that the whole benchmark has for them."""
    whole_line = files.load_board(board).whole_line
    timed = visit(board, _timed_form(form), flash_cache=flash_cache)
    figures = _visit_figures("whole_line_" * whole_line, timed) | {"dropped_lines": timed.overruns}
    if whole_line:
        figures |= _verdict_figures(timed)
    return _rounded(figures), [timed]


def run(form: Form) -> dict[str, Any]:
    return measure(form)[0]


def measure(form: Form, flash_cache: bool = False) -> tuple[dict[str, Any], list[Visit]]:
    """The figures, and the visits that were timed."""
    document = _timed_form(form)
    with ProcessPoolExecutor(initializer=use_compiled) as pool:
        # The longest first.
        wide = _timed_form(files.load_form("wide"))
        pending = {
            prefix: pool.submit(visit, board, wide if "across" in how else document, flash_cache=flash_cache, **how)
            for prefix, board, how in _VISITS
        }
        timed = [pool.submit(_transaction, document, board, flash_cache) for board in (_CCD_BOARD, _BOARD)]
        memory, kernels = pool.submit(_memory, _CCD_BOARD), pool.submit(_kernels, document, flash_cache)
        jobs = pool.submit(_rates, _BOARD, (256, 64), flash_cache), pool.submit(_rates, _CCD_BOARD, (256,), flash_cache)
        (full, window, loop), (ccd, _) = (job.result() for job in jobs)
        ccd_book, book = (job.result() for job in timed)
        figures = book | kernels.result() | memory.result() | loop
        visits = {prefix: job.result() for prefix, job in pending.items()}
    for prefix, one in visits.items():
        figures |= _visit_figures(prefix, one)
        figures["least_free_heap_bytes"] = min(figures["least_free_heap_bytes"], one.served.least_free_bytes)
        figures["least_free_stack_bytes"] = min(figures["least_free_stack_bytes"], one.least_free_stack_bytes)
        figures["imports_during_book"] += one.served.imports
    figures |= _verdict_figures(visits["whole_line_"])
    if not figures.pop("read_right"):
        raise ConfigError("the timed row was misread")
    began = figures["marks"]["mediaInserted"]
    figures["phases_ms"] = dict(
        sorted(((name, at - began) for name, at in figures.pop("marks").items()), key=lambda m: m[1])
    )
    figures |= {
        "visit_printing_s": visits[""].printing_s,
        "lines_per_s": full["lines_per_s"],
        "ccd_lines_per_s": ccd["lines_per_s"],
        "window_speedup": window["lines_per_s"] / full["lines_per_s"],
        "ccd_search_mm_s": ccd_book["search_mm_s"],
        "ccd_verdict_s": ccd_book["verdict_s"],
        "ccd_verdict_floor_s": ccd_book["verdict_floor_s"],
    }
    for key in ("dropped_lines", "scan_alloc_bytes"):
        figures[key] = sum(part[key] for part in (full, window, ccd, book, ccd_book))
    figures["dropped_lines"] += sum(one.overruns for one in visits.values())
    return _rounded(figures), [*visits.values()][::-1]


def _floor(figures: dict[str, Any], key: str) -> str:
    floor = figures.get(key.removesuffix("_s") + "_floor_s")
    return f" (floor {floor:g})" if floor else ""


def against_targets(figures: dict[str, Any]) -> list[tuple[str, float, str, bool]]:
    """Label, value, target, and whether it is met."""
    return [
        (
            label,
            figures[key],
            f"at {'least' if least else 'most'} {bound}" + _floor(figures, key),
            figures[key] >= bound if least else figures[key] <= bound,
        )
        for key, label, bound, least in TARGETS
        if key in figures
    ] + [(label, figures[key], _floor(figures, key).strip(), True) for key, label in _CONTEXT if key in figures]
