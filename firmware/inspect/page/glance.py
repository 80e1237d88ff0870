"""Says at a glance what a row holds, fast enough for the sweep. Only black print and blots are sure by it."""

from firmware.inspect.arithmetic import part_of
from firmware.inspect.page import evidence
from firmware.inspect.page.design import CELL_MM, Discount
from firmware.inspect.page.picture import Eye, keep
from firmware.viper import const, ptr32, table, words

# What a row holds, from the least to the most.
EMPTY = const(0)
FRINGE = const(1)  # ink of another row reaches to where this one would be printed
BUSY = const(2)  # something as dark as print, though not shaped like it
MARK = const(3)  # a ditto, a number or one character
DASHES = const(4)
PALE = const(5)
DARK = const(6)
BLOT = const(7)
NAMES = ("empty", "fringe", "busy", "mark", "dashes", "pale", "dark", "blot")

# In hundredths, to a wide head and a fine one. Ink from the facing page, and show-through over a pattern, are paler.
_BLACK_PCS = (42, 56)
_WORD_UM = const(3000)  # of tall ink: more than a crease has
_DOUBT_UM = const(1700)  # more than a speck or a ruled line has
_STRADDLING_UM = const(1000)  # what a fine head sees of a date between two rows, in either
_DASHES_UM = const(9000)
_BLOT_UM = const(7000)  # too dark to be paper, for longer than print is tall
_MIDDLE = const(3)  # fifths of a millimetre, from the bottom of the search to where print begins
_REACH = const(18)  # of the search, each way, in tenths of a millimetre


class Glance:
    def __init__(self, picture: ptr32, columns: int, discount: Discount, room: memoryview) -> None:
        """`picture` has room for `columns`.

        Its tables go in `room` if they fit. They mean nothing from one row to the next.
        """
        self._picture = picture
        self.discount = discount
        self._state = table(evidence.STATE_WORDS)
        ink_at = 8 * columns + 4 * evidence.WORK_WORDS
        room = part_of(room, ink_at + 24 * columns)
        self._paper = words(room[: 8 * columns])
        self._work = words(room[8 * columns : ink_at])
        self.ink = room[ink_at:]
        self._ink = words(self.ink)
        self._downwards = False
        self.lines = 0
        self.middle = 0  # of the last row's ink, in tenths of a millimetre above the row's

    def begin(self, eye: Eye, unit: int, downwards: bool = False) -> None:
        """Start a pass with `unit` lines in 0.2 mm. One that goes `downwards` covers a single window."""
        state = self._state
        self.eye = eye
        self.lines = 0
        self._downwards = downwards
        state[evidence.UNIT] = unit
        state[evidence.COLUMNS] = eye.columns
        state[evidence.FINE] = eye.fine
        state[evidence.SAMPLE] = 4 * eye.first
        state[evidence.SAMPLE_UM] = int(1000 * eye.sample_mm)
        state[evidence.CELL] = int(256 * max(0, eye.left_mm + 2 * eye.sample_mm) / CELL_MM)
        state[evidence.CELL_STEP] = int(1024 * eye.sample_mm / CELL_MM + 0.5)
        self.discount.begin(eye)

    def feed(self, band: ptr32) -> bool:
        line = 2 * evidence.WINDOW - 8 - self.lines if self._downwards else self.lines
        keep(band, self._picture, self.eye.first, self.eye.columns, line, 7 * self._downwards)
        self.lines += 8
        return False

    def think(self) -> bool:
        return False

    def glance(self, number: int, start: int) -> int:
        """At the row whose window begins at line `start` of the pass. Only DARK and BLOT are sure. Hot."""
        eye, state = self.eye, self._state
        state[evidence.START] = start
        noise = evidence.find_paper(self._picture, 0, state, eye.dark, eye.white, self._paper, self._work)
        self.discount.select(number)
        found = self._find_ink(noise)
        if not self.discount.confirm():
            found = self._find_ink(noise)
        state[evidence.TALL_UM] = state[evidence.LEVEL_UM] = self.middle = 0
        if 4 * state[evidence.DIM] * state[evidence.SAMPLE_UM] >= _BLOT_UM or 2 * state[evidence.DIM] > eye.columns:
            return BLOT
        if not found:
            return EMPTY
        solid = evidence.tally(self.ink, 0, state, _MIDDLE)
        if state[evidence.TALL_UM] >= _DOUBT_UM:
            self.middle = state[evidence.TALL_MIDDLE] - _REACH
            return PALE if not self._is_word(_BLACK_PCS[eye.fine]) else BLOT if solid and eye.fine else DARK
        if state[evidence.LEVEL_UM] >= _DASHES_UM:
            return PALE
        return PALE if self._straddles(0) or self._straddles(2 * _MIDDLE) else EMPTY

    def _straddles(self, first: int) -> bool:
        """Is there tall ink towards one edge of the row?"""
        evidence.tally(self.ink, 0, self._state, first)
        width_um, self._state[evidence.TALL_UM] = self._state[evidence.TALL_UM], 0
        return width_um >= (_STRADDLING_UM if self.eye.fine else _DOUBT_UM)

    def measure(self) -> bytes:
        """After a glance: each sample's greatest contrast in the row's middle, in hundredths."""
        peaks = bytearray(4 * self.eye.columns)
        evidence.copy_peaks(self._ink, words(peaks), self.eye.columns)
        return bytes(peaks)

    def _is_word(self, pcs: int) -> bool:
        return self._state[evidence.TALL_UM] >= _WORD_UM and self._state[evidence.TALL_PCS] >= pcs

    def _find_ink(self, noise: int) -> int:
        mask, seen = self.discount.mask, self.discount.seen
        return evidence.find_ink(
            0, 0, self._picture, self._state, self._paper, noise, mask, self._work, self._ink, seen
        )
