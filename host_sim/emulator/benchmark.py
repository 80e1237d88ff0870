"""`passbook bench`: the shipped code's speed and memory on the emulated chip, against their targets."""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.settings import BAND
from firmware.memory.budget import RESERVE_BYTES
from host_sim import build, files, uf2
from host_sim.books import COLUMN_MM, add_fields
from host_sim.emulator.memory import WatchedStation
from host_sim.emulator.station import EmulatedStation
from host_sim.paper import Page, Patch
from host_sim.printhead import PrintHead
from host_sim.simulation import taught_font
from host_sim.world import World

TEXT = "26-12-20"
LINES = 2000
_SEARCH_MM = 100

# Key, label, and the bound: a ceiling, or with True a floor.
TARGETS = (
    ("line_us", "CPU time for a 256-sample line of print, us", 130, False),
    ("worst_line_us", "A line with ink in every column, us", 200, False),
    ("lines_per_s", "Sustained rate, TSL1402R, lines/s", 1750, True),
    ("ccd_lines_per_s", "Sustained rate, TCD1103, lines/s", 1250, True),
    ("dropped_lines", "Times that lines were dropped", 0, False),
    ("window_speedup", "A 64-sample window against the full line", 2.5, True),
    ("scan_alloc_bytes", "Heap allocated while scanning, bytes", 0, False),
    ("least_free_heap_bytes", "Free heap at a book's worst moment, 96 glyphs, bytes", RESERVE_BYTES, True),
    ("imports_during_book", "Modules imported while a book is inside", 0, False),
    ("grade_ms", "Grade 8 characters of known text, ms", 75, False),
    ("read_ms", "Read and grade 8 unknown ones, ms", 150, False),
    ("verdict_s", "Entry to verdict, 100 mm searched, printing aside, s", 3, False),
)
_CONTEXT = (
    ("baseline_line_us", "Plain viper, slice, filter and count only, us"),
    ("blank_line_us", "A line of bare paper, us"),
    ("loop_line_us", "The scanning loop's own time for a line, us"),
    ("free_heap_bytes", "Free heap after a book, bytes"),
    ("largest_block_bytes", "Its largest block, bytes"),
)


def _page(form: Form, last_row: int, rng: np.random.Generator) -> Page:
    """Ruled both ways, one degree askew, with show-through behind every row."""
    grid, left = form.grid, form.date.left_mm
    page = Page(form.width_mm, form.length_mm, skew_degrees=1, pivot_mm=left + COLUMN_MM / 2)
    page.patches += [Patch(2, y - 0.1, form.width_mm - 2, y + 0.1, 0.5) for y in (*grid.tops, grid.bottom_mm())]
    page.patches.append(Patch(left + 24.6, grid.tops[0], left + 24.8, grid.bottom_mm(), 0.5))
    for row in range(1, len(grid.tops) + 1):
        page.other_ink.append(PrintHead(pcs=0.05).strike(TEXT, left + 3, grid.centre_mm(row) + 1, rng).mirrored())
        if row <= last_row:
            page.entries.append(PrintHead(cpi=form.cpi).strike(TEXT, form.print_left_mm, grid.centre_mm(row), rng))
    add_fields(page, form, 17, rng)
    return page


def _recorded_row(world: World, form: Form) -> bytes:
    world.lamp_on = True
    world.insert(Page(40, 10, entries=[PrintHead(cpi=form.cpi).strike(TEXT, form.print_left_mm, 5, world.rng)]))
    return b"".join(world.line(0, 1.8 + 0.05 * line).tobytes() for line in range(16 * BAND))


def start(board: str, form: Form) -> EmulatedStation:
    """A board at its REPL, with `on_board` imported."""
    document = files.board_document(board)
    installed = build.board_files(document)
    del installed["main.py"]
    installed["on_board.mpy"] = build.compile_module(Path(__file__).with_name("on_board.py"))
    installed["row.raw"] = _recorded_row(World(files.load_board(board)), form)
    installed["solid.raw"] = bytes([200, 200, 200, 30]) * 64 * 4 * BAND
    station = EmulatedStation(document, form, taught_font(PrintHead(cpi=form.cpi)), files=installed)
    station.chip.execute("import on_board")
    return station


def call(station: EmulatedStation, code: str) -> dict[str, Any]:
    return dict(json.loads(station.chip.execute("on_board." + code, 20)))


def rate(station: EmulatedStation, samples: int, lines: int) -> dict[str, Any]:
    """Over a page that is full of print."""
    form = station.form
    station.insert(_page(form, len(form.grid.tops), np.random.default_rng(0)))
    station.world.place_mm = 5
    return call(station, f"rate({samples}, {lines})")


def _transaction(document: object) -> dict[str, Any]:
    form = Form(document, "form")
    station = start("tsl1402r", form)
    last_row = max(1, form.grid.row_at(form.grid.bottom_mm() - _SEARCH_MM))
    station.insert(_page(form, last_row, np.random.default_rng(0)))
    figures = call(station, f"transaction({TEXT!r})")
    result = figures.pop("result")
    if result.get("grade") != "clear" or result["row"] != form.grid.after(last_row):
        raise ConfigError(f"the timed transaction went wrong: {result}")
    return figures | call(station, f"kernels({TEXT!r})")


def _rates(board: str, windows: tuple[int, ...]) -> list[dict[str, Any]]:
    station = start(board, files.load_form("standard"))
    return [rate(station, samples, LINES) for samples in windows] + [call(station, "loop()")]


def _memory(document: object) -> dict[str, Any]:
    """A print with a dead pin is read twice, which takes the most."""
    form = Form(document, "form")
    station = WatchedStation("tsl1402r-wide", form)
    station.world.head = PrintHead(cpi=form.cpi, dead_pin=8)
    served = station.serve(_page(form, form.grid.after(0), np.random.default_rng(0)), TEXT)
    if not served.reply["ok"]:
        raise ConfigError(f"the watched transaction went wrong: {served.reply}")
    return {
        "least_free_heap_bytes": served.least_free_bytes,
        "survey_free_heap_bytes": served.least_free_bytes,  # its earlier name
        "imports_during_book": served.imports,
        "free_heap_bytes": served.free_bytes,
        "largest_block_bytes": served.largest_block_bytes,
    }


def run(form: Form) -> dict[str, Any]:
    uf2.official_image()
    if any(view.font for view in form.views()):
        raise ConfigError("the benchmark teaches its own font; use a form that names none")
    with ProcessPoolExecutor() as pool:
        memory, timed = (pool.submit(job, form.document) for job in (_memory, _transaction))
        jobs = pool.submit(_rates, "tsl1402r", (256, 64)), pool.submit(_rates, "tcd1103", (256,))
        (full, window, loop), (ccd, _) = (job.result() for job in jobs)
        figures = timed.result() | memory.result() | loop
    if not figures.pop("verdicts")[0]["matches_expected"]:
        raise ConfigError("the timed row was misread")
    began = figures["marks"]["mediaInserted"]
    figures["phases_ms"] = dict(
        sorted(((name, at - began) for name, at in figures.pop("marks").items()), key=lambda m: m[1])
    )
    figures |= {
        "lines_per_s": full["lines_per_s"],
        "ccd_lines_per_s": ccd["lines_per_s"],
        "window_speedup": window["lines_per_s"] / full["lines_per_s"],
        **{key: sum(part[key] for part in (full, window, ccd)) for key in ("dropped_lines", "scan_alloc_bytes")},
    }
    return {key: round(value, 2) if isinstance(value, float) else value for key, value in figures.items()} | {
        "emulated": True
    }


def against_targets(figures: dict[str, Any]) -> list[tuple[str, float, str, bool]]:
    """Label, value, target, and whether it is met."""
    return [
        (
            label,
            figures[key],
            f"at {'least' if floor else 'most'} {bound}",
            figures[key] >= bound if floor else figures[key] <= bound,
        )
        for key, label, bound, floor in TARGETS
    ] + [(label, figures[key], "", True) for key, label in _CONTEXT]
