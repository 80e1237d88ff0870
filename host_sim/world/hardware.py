"""The physical station: a book in the rollers, switches, lamp, heads and printer, and their faults.

It decides nothing. The firmware reaches it through `devices.py`, or at the emulator's pins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from firmware.config.board import Board
from firmware.config.calibration import Shading
from firmware.devices import DATUM, ENTRY, TOP
from host_sim.scans.images import Grey, Scan
from host_sim.world.paper.page import BED, RES_MM, Page
from host_sim.world.physics.drive import Rotor, contacts, touches
from host_sim.world.physics.imager import SHEET as SHEET
from host_sim.world.physics.imager import Imager
from host_sim.world.physics.sight import Sight
from host_sim.world.printer.head import Impression, PrintHead
from host_sim.world.printer.protocols import model_for

FAULTS = (
    "jam", "slip", "pulled", "second_book", "entry_stuck", "datum_stuck", "top_stuck", "datum_dead",
    "encoder_a", "encoder_b", "lamp_out", "lamp_fading", "unplugged", "saturated", "dust",
    "printer_silent", "printer_busy",
)  # fmt: skip
# `World.faults` also takes these miswirings: motor_reversed, motor_dead, encoder_swapped, switches_swapped, mirrored,
# stray_light, floodlit, no_buffer, so1_open and ao2_open.
PRINT_S = 0.2  # about, for a date
CLEAR_MM = 0.2  # of paper, that a new line must keep from any entry
PUT_IN_MM = 2  # past the entry switch, where a person leaves a book


@dataclass(frozen=True)
class Printed:
    text: str
    y_mm: float  # from the page's top
    overprint: bool


class World:
    def __init__(self, board: Board, seed: int = 0) -> None:
        self.board = board
        self.rng = np.random.default_rng(seed)
        self.faults: set[str] = set()
        self.page: Page | None = None
        self.place_mm = board.track.entry_mm  # of the leading edge, past the sensor
        self.nips_mm = contacts(board.track.nips_mm, board.track)
        self.wheels_mm = contacts(board.track.wheels_mm, board.track)
        self.wheel_mm = 0.0  # how far the encoder's wheels, which are coupled, have turned
        self.rotor = Rotor(self.step)
        self.creep = 0.003  # the share of each step that the rollers always lose
        self.wheel_loss = (0.0, 0.0)  # the share of the book's travel that the wheels lose, outwards and inwards
        self.lamp_on = False
        self.lamp_level = 1.0
        self.room_lux = 0.0  # on the paper under the sensor. An office has 300 to 500.
        self.blur_mm = (0.0, 0.0)  # of a head out of focus: across, and along the travel
        self.head = PrintHead()
        self.garble: Callable[[str], str] | None = None  # what a bad cable or printer makes of each line
        self.print_left_mm = 6.0
        self.printed: list[Printed] = []
        self.printer = model_for(board.printer)(board.printer, self.print_line, self._fed_by_printer)
        self.smeared_mm = 0.0  # how far a book has moved while the head was printing, or been fed by the printer
        self.sight = Sight(board, lambda: self.faults)
        self._hand = np.random.default_rng(seed)
        self.imager = Imager(board, self.rng, lambda: self.faults)

    def true_shading(self) -> list[Shading]:
        """What a calibration would find, without its noise."""

        def codes(levels: Grey) -> bytearray:
            return bytearray(np.round(levels).clip(0, 255).astype(np.uint8).tobytes())

        heads = map(self.imager.levels, range(len(self.board.heads)))
        return [Shading(codes(dark), codes(white)) for dark, white in heads]

    def insert(self, page: Page) -> None:
        self.page = page
        self.sight.forget()
        self.place_mm = self.board.track.entry_mm + PUT_IN_MM
        self.rotor.push(self._hand.uniform(2, 6))

    def insert_white_sheet(self) -> None:
        self.insert(Page(300, 40, tint=SHEET, grain=0.005))
        self.sight.flat = SHEET  # it is wider than any book, on both sides

    def take(self) -> None:
        self.page = None

    def fail(self, fault: str) -> None:
        self.faults.add(fault)
        if fault == "pulled":
            self.take()

    def step(self, distance_mm: float) -> None:
        """The motor turns."""
        page, faults = self.page, self.faults
        if page and not faults & {"jam", "motor_dead"} and touches(self.nips_mm, self.place_mm, page.length_mm):
            distance_mm *= 0.6 if "slip" in faults else 1 - self.creep
            distance_mm *= -1 if "motor_reversed" in faults else 1
            self.smeared_mm += abs(distance_mm) * self.printer.printing
            self.place_mm += distance_mm
            distance_mm *= 1 - self.wheel_loss[distance_mm > 0]
            self.wheel_mm += distance_mm * touches(self.wheels_mm, self.place_mm, page.length_mm)

    def quarter(self) -> int:
        """The wheel's angle, in quarters of an encoder cycle."""
        sign = -1 if "encoder_swapped" in self.faults else 1
        return math.floor(sign * self.wheel_mm * self.board.track.counts_per_mm * 2)

    def phases(self, quarter: int | None = None) -> int:
        """Encoder levels: A is 1 and B is 2. A leads going in, and changes once a count."""
        levels = (0, 1, 3, 2)[(self.quarter() if quarter is None else quarter) % 4]
        return levels | ("encoder_a" in self.faults) | ("encoder_b" in self.faults) << 1

    def switches(self) -> int:
        track = self.board.track
        covered = 0
        for bit, name, at in (
            (ENTRY, "entry", track.entry_mm),
            (DATUM, "datum", track.datum_mm),
            (TOP, "top", track.top_mm),
        ):
            paper = self.page is not None and 0 <= self.place_mm - at <= self.page.length_mm
            if (paper or name + "_stuck" in self.faults) and name + "_dead" not in self.faults:
                covered |= bit
        if "switches_swapped" in self.faults:
            covered = covered & ENTRY | (covered & DATUM) << 1 | (covered & TOP) >> 1
        return covered | ("second_book" in self.faults)

    def line(
        self,
        index: int,
        place_mm: float,
        exposure: float = 1.0,
        smear_mm: float = 0.0,
        window: slice = slice(None),
        lit: float | None = None,
    ) -> NDArray[np.uint8]:
        """What a head puts out, as 8-bit codes that rise with light, with the book at a place.

        `smear_mm` is how far the book moved during the exposure. `lit` is the share of that for which the lamp was on,
        if that is not as it is now.
        """
        seen: Grey | float = BED
        if self.page:
            at = (self.page.length_mm - place_mm) / RES_MM - 0.5
            if 0 <= at < round(self.page.length_mm / RES_MM) - 1.01:
                self.sight.across_mm = self.blur_mm[0]
                strip, first = self.sight.around(self.page, index, int(at))
                strip, row, part = strip[:, window], int(at) - first, np.float32(at % 1)
                more = int((abs(smear_mm) + self.blur_mm[1]) / RES_MM / 2 + 0.1)  # rows on each side
                if more and more <= row < len(strip) - more - 1:
                    ends = strip[row - more] * (1 - part) + strip[row + more + 1] * part
                    seen = (strip[row - more + 1 : row + more + 1].sum(axis=0) + ends) / (2 * more + 1)
                else:
                    seen = strip[row] + (strip[row + 1] - strip[row]) * part
        return self.imager.line(index, seen * (exposure * self._light(lit)), window)

    def _light(self, lit: float | None) -> float:
        light = self.lamp_level * (self.lamp_on if lit is None else lit) * ("lamp_out" not in self.faults)
        stray = 0.2 * ("stray_light" in self.faults) + self.room_lux / self.imager.lamp_lux
        return light * (0.22 if "lamp_fading" in self.faults else 1) + stray

    def end_exposure(self, exposure: float, seconds: float = 0.0, lit: float | None = None) -> None:
        """Once for each line of the sensors, whether or not it is converted."""
        paper = self.page is not None and 0 <= self.place_mm <= self.page.length_mm
        self.imager.shift(exposure * self._light(lit) * (1 if paper else BED), seconds)

    @property
    def busy_until_s(self) -> float:
        return self.printer.next_event_s() if self.printer.printing else 0.0

    def run_printer(self, now_s: float) -> None:
        self.printer.on_line = "printer_busy" not in self.faults
        self.printer.connected = "printer_silent" not in self.faults
        self.printer.run_to(now_s)

    def printer_busy(self, now_s: float) -> bool:
        self.run_printer(now_s)
        return self.printer.busy()

    def printer_byte(self, byte: int, now_s: float) -> None:
        self.run_printer(now_s)
        self.printer.send(byte)

    def _fed_by_printer(self, distance_mm: float) -> None:
        self.smeared_mm += distance_mm * bool(self.page)

    def print_line(self, text: str, cpi: float | None = None) -> None:
        """Ink whatever is under the print head."""
        page = self.page
        if page is None:
            return
        y_mm = page.length_mm - self.place_mm + self.board.track.print_head_mm
        text = self.garble(text) if self.garble else text
        dots = (replace(self.head, cpi=cpi) if cpi else self.head).strike(text, self.print_left_mm, y_mm, self.rng)
        if not dots.x.size:  # dashes, with their pin dead
            return
        # The head is square to the transport, however the page's table lies.
        level = dots.y - (dots.x - page.pivot_mm) * np.tan(np.radians(page.skew_degrees))
        dots = Impression(dots.x, level, dots.pcs, dots.dot_mm, dots.blur_mm)
        self.printed.append(Printed(text, y_mm, overprints(page, dots)))
        page.entries.append(dots)
        self.sight.add(page, dots)

    def view(self, index: int = 0) -> Scan:
        """The page as a head's strip of it."""
        assert self.page
        return Scan(self.sight.whole(self.page, index), self.board.heads[index].sample_mm, RES_MM)


def overprints(page: Page, new: Impression) -> bool:
    """By the ink, across the whole width: within some 3.2 mm of each other, is there too little paper between?"""
    level = math.tan(math.radians(page.skew_degrees))  # the head and the sensor are square to the transport
    for left in np.arange(new.x.min(), new.x.max() + 0.01, 3.2):
        here = (new.x >= left) & (new.x < left + 3.2)
        fresh = new.y[here] + new.x[here] * level
        for old in page.entries if fresh.size else []:
            reach = (old.dot_mm + new.dot_mm) / 2 + CLEAR_MM
            near = (old.x > left - 3.2) & (old.x < left + 6.4)
            y = old.y[near] + old.x[near] * level
            if ((y > fresh.min() - reach) & (y < fresh.max() + reach)).any():
                return True
    return False
