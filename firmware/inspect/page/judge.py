"""Says what a row holds: at a glance while the sweep goes by, or for certain after a close look."""

from firmware.inspect.page import evidence, network
from firmware.inspect.page.design import CELL_MM, Discount
from firmware.inspect.page.network import Network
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

# Pairs are for a wide head and a fine one.
ALARM = (33, 29)  # the network's least score for an entry: lower, and more rows are skipped for nothing
_THROUGH = const(10)  # more, for a wide head, in a row with strong show-through, which looks like pale print to it
_SOFT_CELLS = const(3)  # that a fine head must see something in, and find no print, for that
_UNSURE = const(8)  # a score so near to that is taken three times
_FRINGE = const(40)
_BLACK_PCS = (42, 56)  # in hundredths; ink from the facing page, and show-through over a pattern, are paler
_BUSY_PCS = const(38)
_WORD_UM = const(3000)  # of tall ink: more than a crease has
_DOUBT_UM = const(1700)  # more than a speck or a ruled line has
_DASHES_UM = const(9000)
_BLOT_UM = const(7000)  # too dark to be paper, for longer than print is tall
_REACH = const(18)  # of the search, each way, in tenths of a millimetre


class Judge:
    def __init__(self, picture: ptr32, columns: int, discount: Discount, net: Network) -> None:
        """`picture` has room for `columns`."""
        self._picture = picture
        self.discount = discount
        self.network = net
        self._state = table(evidence.STATE_WORDS)
        self._paper = table(2 * columns)
        self._work = table(evidence.WORK_WORDS)
        self.ink = bytearray(24 * columns)
        self._ink = words(self.ink)
        self._downwards = False
        self._soft_row = 0  # the last with strong show-through
        self.learning = False  # then all that is on the page is its design
        self.lines = self._row = 0
        self.middle = 0  # of the last row's ink, in tenths of a millimetre above the row's

    def close(self) -> None:
        """Give up its tables. Dropping it is not enough, since any stale word on the stack can keep it alive."""
        self.network.close()
        del self._paper, self._work, self._ink, self.ink, self.discount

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
        state[evidence.CELL] = int(256 * (eye.left_mm + 2 * eye.sample_mm) / CELL_MM)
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
        if found:
            evidence.tally(self.ink, 0, state)
        if state[evidence.TALL_UM] < _DOUBT_UM:
            return PALE if state[evidence.LEVEL_UM] >= _DASHES_UM else EMPTY
        self.middle = state[evidence.TALL_MIDDLE] - _REACH
        return DARK if self._is_word(_BLACK_PCS[eye.fine]) else PALE

    def examine(self, number: int) -> int:
        """The row that a close look has just crossed."""
        self._row = number
        verdict = self.glance(number, 0)
        if verdict >= DARK:
            return verdict
        net = self.network
        if not self.alarmed():
            if self.eye.fine and not self.learning and self.discount.beyond() >= _SOFT_CELLS:
                self._soft_row = number
            return FRINGE if net.highest(network.FRINGE) >= _FRINGE else BUSY if self._is_word(_BUSY_PCS) else EMPTY
        if net.highest(network.WORDS) >= network.EVEN:
            return PALE
        return DASHES if net.highest(network.DASHES) >= network.EVEN else MARK

    def alarmed(self) -> bool:
        """Does the network find print in that row, once what the design has like print is taken out?"""
        evidence.erase(self._picture, 0, self._state, self._paper, self.discount.mask)
        net, over, fine = self.network, 0, self.eye.fine
        alarm = ALARM[fine] + _THROUGH * (self._soft_row == self._row and not fine)
        for nudge in (0, 1, -1):
            net.score(self.eye, self._picture, nudge)
            over += net.highest(network.ENTRY) - alarm
            if abs(over) > _UNSURE + nudge * _UNSURE:
                break
        return over >= 0

    def _is_word(self, pcs: int) -> bool:
        return self._state[evidence.TALL_UM] >= _WORD_UM and self._state[evidence.TALL_PCS] >= pcs

    def _find_ink(self, noise: int) -> int:
        mask, seen = self.discount.mask, self.discount.seen
        return evidence.find_ink(
            0, 0, self._picture, self._state, self._paper, noise, mask, self._work, self._ink, seen
        )
