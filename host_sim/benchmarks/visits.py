"""The benchmark's visit of ten whole lines, on the shipped service."""

from dataclasses import dataclass

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.benchmarks.timeline import Recorder, Timeline
from host_sim.benchmarks.watched import Served, WatchedStation
from host_sim.world.paper.dated_pages import add_fields
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import Page
from host_sim.world.paper.statement_pages import Recipe, blank_page, whole_book
from host_sim.world.simulation import Simulation

LINES = 10
RULED, PATTERNED = ("ruled",), ("ruled", "security_pattern")
DEVICES = ("sensor", "motor", "printer")
_ADC_S = 2e-6  # for a conversion


@dataclass(frozen=True)
class Visit:
    """A floor is the time for which the sensor, the motor or the printer is at work: no faster CPU could save that."""

    name: str
    served: Served
    timeline: Timeline
    printing_s: float  # that the station must allow the printer
    least_free_stack_bytes: int
    overruns: int = 0  # times that scan lines were dropped

    def floor_s(self) -> float:
        return self.timeline.busy_s(*DEVICES)

    def busy_s(self) -> dict[str, float]:
        parts = {part: self.timeline.busy_s(part) for part in self.timeline.spans}
        return {part: round(s, 2) for part, s in (parts | {"adc": self.timeline.conversions * _ADC_S}).items()}

    def verdict_s(self) -> tuple[float, float]:
        """From entry to the first line's verdict, printing aside; and the floor of that."""
        timeline = self.timeline
        span = timeline.first("mediaInserted"), timeline.first("verdict")
        printing_s = timeline.busy_s("printer", within=span)
        return span[1] - span[0] - printing_s, timeline.busy_s("sensor", "motor", within=span)


def timed_page(form: Form, last_row: int, features: tuple[str, ...] = RULED) -> Page:
    """Whole lines of print in a table that is ruled both ways, with show-through and specks."""
    rng = np.random.default_rng(0)
    design = draw_design(form, features, rng)
    page = whole_book(form, design, Recipe(last_row, blemishes=("show_through", "specks")), rng, 17).page
    page.tint = 0.92
    return page


def _learnt(board: str, form: Form, features: tuple[str, ...]) -> Form:
    """By the simulated station, which is far quicker than the emulated one."""
    rng = np.random.default_rng(0)
    page = blank_page(form, draw_design(form, features, rng), rng)
    add_fields(page, form, 1, rng)
    simulation = Simulation(files.load_board(board), form)
    simulation.world.insert(page)
    if not (reply := simulation.ask("learn"))["ok"]:
        raise ConfigError(f"the timed design was not learnt: {reply}")
    return Form(simulation.storage.load("form"), "form")


def visit(
    board: str,
    document: object,
    patterned: bool = False,
    count: int = LINES,
    flash_cache: bool = False,
    across: bool = False,
    stop_on: str = "illegible",
) -> Visit:
    """With `across`, each balance stands at the page's right edge."""
    form, features = Form(document, "form"), PATTERNED if patterned else RULED
    station = WatchedStation(board, _learnt(board, form, features) if patterned else form, flash_cache)
    room = int((form.width_mm - form.print_left_mm - 7) * form.cpi / 25.4)
    rows = [row for row in range(1, len(form.grid.tops) + 1) if form.grid.printable(row)]
    balance = "1,234,567".rjust(room - 35 if across else 18)
    lines = [f"26-12-{day}    ATM WITHDRAWAL *20,000 {balance}"[:room] for day in range(10, 10 + count)]
    lines = lines[: len(rows) - 1]  # a small form has no room for them all
    recorder = Recorder(station)
    served = station.serve(timed_page(form, rows[-len(lines) - 1], features), lines, stop_on=stop_on)
    timeline = recorder.close()
    timeline.seconds = served.seconds
    if not served.reply["ok"] or served.reply["remaining"]:
        raise ConfigError(f"the timed visit went wrong: {served.reply}")
    printing_s = sum(station.board.printer.line_ms(len(line)) for line in lines) / 1000
    name = f"{board}, {'learnt security pattern' if patterned else 'ruled page'}"
    name += f", form {form.name}" * across + ", stopping on a failure" * (stop_on == "failure")
    return Visit(name, served, timeline, printing_s, station.stack.least_free(), station.ask("status")["overruns"])
