"""Valid lines and their runs: the cheap, streaming test for "something like a row went by".

Two runs are followed. The legible run is the published one, on the count of plane 3. The pale
run is on plane 4, takes any ink at all and bridges more, so a faded row is never missed. Columns
that stay inked for longer than a row is tall are ruled lines, and count in neither.
"""

from firmware.inspect.linepath import LinePath
from firmware.viper import const, fill, micropython, ptr32, table, uint

# One run follower is five words. The legible one is at 0 and the pale one at _PALE.
_MIN_INK = const(0)
_BRIDGE = const(1)
_LENGTH = const(2)
_GAP = const(3)
_ENDED = const(4)  # the longest run that ended in the last band
_PALE = const(5)
_LEGIBLE = const(10)  # the longest legible run so far
_AGEING = const(11)  # 1 to learn ruled lines
_RULED = const(12)  # columns now taken for ruled lines
_COUNTS = const(13)  # plane 3's count on each line of the last band

# A column's word: its age, a bit for each of the last eight bands, and two marks.
_AGE = const(0x0F)
_TOUCHED = const(0x10)  # inked during this run
_TALL = const(0x20)  # and over more height than a ruled line has
_RECENT = const(0xFF00)

_RULE_AGE = const(11)
_MOST_RULED = const(13)  # more columns than three ruled lines take: it may be print run together


@micropython.viper
def _update(store: ptr32, w: int, columns: int, cells: ptr32, state: ptr32) -> int:
    """Count the band at `store[w]` and follow both runs through its eight lines."""
    ones = 0x01010101
    nibbles = 0x11111111
    ageing = state[_AGEING]
    store = ptr32(uint(store) + (w << 2))
    state[_COUNTS] = state[_COUNTS + 1] = state[_COUNTS + 2] = state[_COUNTS + 3] = 0
    state[_COUNTS + 4] = state[_COUNTS + 5] = state[_COUNTS + 6] = state[_COUNTS + 7] = 0
    pale = 0
    ruled = 0
    c0 = c1 = c2 = c3 = 0
    room = 15  # columns that the nibble counters can still take
    left = 0
    here = store[3]
    while columns:
        columns -= 1
        right = 0
        if columns:
            right = store[7]
        cell = cells[0]
        if left | here | right:
            w = cell & _AGE
            if w - 15:
                w += ageing
            if w < _RULE_AGE:
                w |= ((cell & 0x7F00) << 1) | (cell & _TALL) | 0x110
                if w & 0xF800:
                    w |= _TALL
                cells[0] = w
                pale |= here
                w = store[2]
                if w:
                    c0 += w & nibbles
                    c1 += (w >> 1) & nibbles
                    c2 += (w >> 2) & nibbles
                    c3 += (w >> 3) & nibbles
                    room -= 1
            else:
                cells[0] = w
                ruled += 1
        elif cell & (_RECENT | _AGE):
            w = ((cell & 0x7F00) << 1) | (cell & 255)
            if w & _AGE:
                w -= 1
            cells[0] = w
        if not (room and (columns or room == 15)):
            line = 0
            while line < 4:
                w = c0 & (ones * 15)
                state[_COUNTS + line] = state[_COUNTS + line] + (((w * ones) >> 24) & 255)
                w = (c0 >> 4) & (ones * 15)
                state[_COUNTS + 4 + line] = state[_COUNTS + 4 + line] + (((w * ones) >> 24) & 255)
                c0 = c1
                c1 = c2
                c2 = c3
                c3 = 0
                line += 1
            room = 15
        left = here
        here = right
        store = ptr32(uint(store) + 16)
        cells = ptr32(uint(cells) + 4)
    state[_RULED] = ruled
    pale |= pale >> 16
    pale |= pale >> 8
    at = 0
    while at <= _PALE:
        length = state[at + _LENGTH]
        gap = state[at + _GAP]
        ended = 0
        line = 0
        least = state[at + _MIN_INK]
        while line - 8:
            if at:
                w = (pale >> line) & 1
            else:
                w = state[_COUNTS + line]
            if w >= least:
                length += gap + 1
                gap = 0
                if not at and length > state[_LEGIBLE]:
                    state[_LEGIBLE] = length
            elif length:
                gap += 1
                if gap > state[at + _BRIDGE]:
                    if length > ended:
                        ended = length
                    length = 0
                    gap = 0
            line += 1
        state[at + _LENGTH] = length
        state[at + _GAP] = gap
        state[at + _ENDED] = ended
        at += _PALE
    return 0


@micropython.viper
def _collect(cells: ptr32, columns: int) -> int:
    """Clear the marks. Returns how many columns were touched, plus 0x10000 if any was tall."""
    found = 0
    while columns:
        columns -= 1
        cell = cells[columns]
        cells[columns] = cell & (_RECENT | _AGE)
        found = (found + ((cell >> 4) & 1)) | ((cell & _TALL) << 11)
    return found


class Runs:
    def __init__(self, path: LinePath, max_samples: int) -> None:
        self._path = path
        self._cells = table(max_samples // 4)
        self._state = table(_COUNTS + 8)
        self._lead = self._reported = self._crowded_at = self._overlong = self._scattered = 0

    def begin(self) -> None:
        settings = self._path.settings
        state = self._state
        fill(state, len(state), 0)
        fill(self._cells, len(self._cells), 0)
        state[_MIN_INK] = settings.min_ink
        state[_BRIDGE] = settings.bridge
        state[_PALE + _MIN_INK] = 1
        state[_PALE + _BRIDGE] = settings.lines(0.7)
        state[_AGEING] = settings.ignore_rules
        self._lead = _PALE if settings.pale_veto else 0
        self._overlong = settings.lines(4.8)
        self._scattered = settings.lines(1.6)
        self._reported = self._crowded_at = 0

    def update(self) -> bool:
        """Take the line path's newest band. True when the store deserves a close look."""
        path = self._path
        state = self._state
        _update(path.store, path.base, path.columns, self._cells, state)
        if state[_RULED] > _MOST_RULED and path.bands >= self._crowded_at:
            self._crowded_at = path.bands + path.depth // 2
            return True
        length = state[self._lead + _ENDED]
        if length:
            self._reported = 0
        else:
            length = state[self._lead + _LENGTH]
            if length - self._reported < self._overlong:
                return False
            self._reported = length - self._overlong // 2
        return self._is_row(length)

    def counts(self) -> "list[int]":
        """Ones in filtered plane 3 on each line of the newest band."""
        return list(self._state[_COUNTS:])

    def legible(self) -> bool:
        """Has any run of valid lines been long enough for a row?"""
        return self._state[_LEGIBLE] >= self._path.settings.min_run

    def pending(self) -> bool:
        """True if a run that is still open would be a row if it ended here."""
        return self._state[_RULED] > _MOST_RULED or self._is_row(self._state[self._lead + _LENGTH])

    def _is_row(self, length: int) -> bool:
        settings = self._path.settings
        if not settings.ignore_rules:
            return length >= settings.min_run
        if length < settings.min_run:
            if not self._state[self._lead + _LENGTH]:
                _collect(self._cells, self._path.columns)
            return False
        marks = _collect(self._cells, self._path.columns)
        return marks > 0xFFFF or (marks >= 12 and length >= self._scattered)
