"""Says what a row holds, from the picture of it. Nothing here allocates, so it can run while the paper moves.

Lengths are whole tenths of a millimetre, and heights count up from the row's middle.
"""

from array import array

from firmware.inspect.page import evidence, shapes
from firmware.inspect.page.design import CELL_MM, Discount
from firmware.inspect.page.dotgrid import WAVES, dotted_zones
from firmware.inspect.page.picture import Eye, keep
from firmware.viper import const, ptr32, table, words

# What a row holds, from the least to the most.
EMPTY = const(0)
FRINGE = const(1)  # ink of another row reaches to where this one would be printed
BUSY = const(2)  # a pattern that has not been learnt could hide pale print
MARK = const(3)  # a ditto, one character or one solid line; but two specks can look so too
DASHES = const(4)
PALE = const(5)
DARK = const(6)
BLOT = const(7)
NAMES = ("empty", "fringe", "busy", "mark", "dashes", "pale", "dark", "blot")

_RULE = const(-1)  # a shape that is a ruled line

_REACH = const(18)  # of the search, each way
_SPECK = const(8)  # the simulator's largest is 7 across, and a ditto's strokes are 9 long or more
_WORD = const(32)  # wider than any one character
_THIN = const(6)  # a ruled line or a crease, with its blur
_LONG = const(42)  # no stroke of a character is
_STUB = const(60)  # of a ruled line; a line that closes a statement is longer
_SLOPED = const(200)  # a shorter line does not show its slope
_OFF_CENTRE = const(28)  # per cent of the pitch: a line further from the middle lies between the rows
_DARK_PCS = const(30)  # in hundredths; paler ink is looked at again if only the sweep saw it
_GRAIN_PCS = const(16)  # the darkest that grain and noise get
_CREASE_PCS = const(55)  # a darker line is a pen's
_CELL = const(24)
_BUSY = const(66)  # lines differ by over 0.021 of the paper, on average; grain makes 0.016 at most
_NOISIEST = const(400)  # in 256ths of a step: under a dim lamp, the sensor alone makes 300
_CREST = const(100)
_CREST_PCS = (12, 24)
_LONE_CELLS = const(4)  # show-through is wider
_BLOT_WIDTH = const(70)  # too dark to be paper, for longer than print is tall


class Judge:
    def __init__(self, picture: ptr32, columns: int, pitch_mm: float, pivot_mm: float, discount: Discount) -> None:
        """`picture` has room for `columns`. Rows are where the form says at `pivot_mm`, however the page lies."""
        self._picture = picture
        self._pitch = int(10 * pitch_mm)
        self._pivot = int(10 * pivot_mm)
        self.discount = discount
        self._state = table(evidence.STATE_WORDS)
        self._state[evidence.KEENNESS] = 16
        self._paper = table(2 * columns)
        self._work = table(evidence.WORK_WORDS)
        self.ink = bytearray(24 * columns)
        self._ink = words(self.ink)
        self.shapes = array("H", bytearray(2 * shapes.MOST * shapes.SHAPE))
        self._learning = self._downwards = False
        self._soft_rows = 0  # in which the sweep saw much, and none of it ink
        self._soft_row = 0  # the last in which a fine head saw ink that is not sharp
        self._slope = 0  # of the last long ruled line: its rise in 1000
        self.lines = self.count = self.peak = self.middle = self._unit = self._left = self._um = self._noise = 0

    def close(self) -> None:
        """Give up its tables. Dropping it is not enough, since any stale word on the stack can keep it alive."""
        del self._paper, self._work, self._ink, self.ink, self.shapes, self.discount

    def keener(self) -> None:
        """For learning: what only just escapes on one page may not on the next."""
        self._state[evidence.KEENNESS] = 12
        self._learning = True

    def begin(self, eye: Eye, unit: int, downwards: bool = False) -> None:
        """Start a pass with `unit` lines in 0.2 mm. One that goes `downwards` covers a single window."""
        state = self._state
        self.eye = eye
        self.lines = 0
        self._downwards = downwards
        state[evidence.UNIT] = self._unit = unit
        state[evidence.COLUMNS] = eye.columns
        state[evidence.FINE] = eye.fine
        state[evidence.SAMPLE] = 4 * eye.first
        state[evidence.SAMPLE_UM] = self._um = int(1000 * eye.sample_mm)
        state[evidence.CELL] = int(256 * (eye.left_mm + 2 * eye.sample_mm) / CELL_MM)
        state[evidence.CELL_STEP] = int(1024 * eye.sample_mm / CELL_MM + 0.5)
        self._left = int(10 * eye.left_mm)
        self.discount.begin(eye)

    def feed(self, band: ptr32) -> bool:
        line = evidence.WINDOW * self._unit - 8 - self.lines if self._downwards else self.lines
        keep(band, self._picture, self.eye.first, self.eye.columns, line, 7 * self._downwards)
        self.lines += 8
        return False

    def think(self) -> bool:
        return False

    def row(self, number: int, start: int) -> int:
        """Judge the row whose window begins at line `start` of the pass."""
        eye, state, discount = self.eye, self._state, self.discount
        state[evidence.START] = start
        noise = evidence.find_paper(self._picture, 0, state, eye.dark, eye.white, self._paper, self._work)
        self._noise = noise
        discount.select(number)
        found = self._find_ink(noise)
        if not discount.confirm():
            found = self._find_ink(noise)
        if state[evidence.DIM] * self._um >= 25 * _BLOT_WIDTH or 2 * state[evidence.DIM] > eye.columns:
            self.peak = self.middle = self.count = 0
            return BLOT
        verdict = self._verdict(found)
        if verdict > MARK and not self._learning:
            return verdict
        cells = discount.beyond(True)  # a ruled line that runs askew is in one half only
        if self._unit == 1:
            self._soft_rows += cells > 2 * _LONE_CELLS
            return verdict
        if eye.fine and cells >= 2:
            self._soft_row = number
        # A wide head cannot tell pale print from show-through, but may be told that there is none.
        # And a slight mark may be the darkest part of a crease.
        clean = cells <= _LONE_CELLS or not (eye.fine or self._soft_row == number or self._soft_rows > 1)
        if clean and discount.beyond(False) and (verdict == MARK or not eye.fine) and not self._learning:
            state[evidence.CLEAN] = 1
            verdict = self._verdict(self._find_ink(noise))
            state[evidence.CLEAN] = 0
        if verdict < MARK or self._learning:
            state[evidence.RIPPLE] = discount.ripple()
            zones = dotted_zones(self._picture, noise, state, self._paper, discount.mask, WAVES, self._work)
            if zones > 1 and verdict < MARK:
                return PALE
        return BUSY if verdict < MARK and self.patterned(cells) else verdict

    def ripple(self) -> int:
        """The strongest in the row just looked at, while learning."""
        return int(self._state[evidence.RIPPLE] ** 0.5 + 1)

    def patterned(self, cells: int) -> bool:
        """Is the row just seen covered with fine lines? `cells` of it show something."""
        eye = self.eye
        covered = 4 * cells * _CELL > 3 * eye.columns * self._um // 25
        return eye.fine and covered and 100 * self._noise > _BUSY * self._light() and self._noise > _NOISIEST

    def _light(self) -> int:
        """The paper's, in the middle of the head: eight times the steps in a PCS of 1."""
        return self._paper[self.eye.columns | 1] & 0xFFFF

    def _verdict(self, found: int) -> int:
        eye, state = self.eye, self._state
        self.peak = self.middle = self.count = 0
        if found:
            self.count = shapes.join(self.shapes, 0, state, self.ink, self._paper, eye.dark, eye.white)
        verdict = PALE if self.count == shapes.MOST else EMPTY
        at, bar = 0, -9
        while at < min(self.count, shapes.MOST - 1) * shapes.SHAPE and verdict < DARK:
            kind = self.kind(at)
            if kind == EMPTY and not eye.fine and self._unit == 2 and self._is_bar(at):
                left = self.shapes[at + shapes.LEFT]
                kind = PALE if left - bar <= 2 else kind  # one above another: the level strokes of letters
                bar = left
            # The peak of a sparse shape may be that of a speck or a ruled line in it.
            if kind >= MARK and self.shapes[at + shapes.AREA] >= 2 * self._unit * self.shapes[at + shapes.SAMPLES]:
                self.peak = max(self.peak, self.shapes[at + shapes.PEAK])
            if kind > verdict:
                verdict = kind
                self.middle = (self.shapes[at + shapes.LOW] + self.shapes[at + shapes.HIGH] + 1) // self._unit - _REACH
            at += shapes.SHAPE
        return verdict

    def _find_ink(self, noise: int) -> int:
        self._state[evidence.GAPS] = self.discount.gaps()
        mask, seen = self.discount.mask, self.discount.seen
        return evidence.find_ink(
            0, 0, self._picture, self._state, self._paper, noise, mask, self._work, self._ink, seen
        )

    def kind(self, at: int) -> int:
        """What the shape at `shapes[at]` makes of its row; below EMPTY for a ruled line."""
        shape, um, line = self.shapes, self._um, 2 // self._unit
        samples = shape[at + shapes.SAMPLES]
        low = shape[at + shapes.LOW] * line - _REACH
        high = (shape[at + shapes.HIGH] + 1) * line - _REACH
        width = (shape[at + shapes.RIGHT] + 1 - shape[at + shapes.LEFT]) * um // 100
        inked = samples * um // 100 - um // 200  # a wide sample takes in more than the ink that it touches
        if high - low == 2 * _REACH and width <= _THIN + um // 100:
            return _RULE  # along the travel, as dark as it likes
        if samples == 1 and self.eye.fine:
            return EMPTY  # no dot is so narrow
        area, longest = shape[at + shapes.AREA], shape[at + shapes.LONGEST] * line
        dotted = shape[at + shapes.PIECES] >= 4 and area >= 6
        if not self.eye.fine and samples <= 2:  # as it sees a ditto of separate dots
            dotted = shape[at + shapes.PIECES] >= 3 and high - low >= _SPECK and 2 * area * line > high - low
        # Two short strokes side by side, or run together.
        apart = 3 * (inked < width)
        ditto = _SPECK - apart <= width < 2 * _SPECK and high - low <= longest + 2 and longest >= _SPECK - apart // 2
        ditto = ditto and 10 * area * line >= 7 * samples * longest
        if not self.eye.fine:
            taller = line == 1 and high - low > _SPECK and area >= 2 * _SPECK and samples <= 3  # than any speck
            ditto = taller or (longest >= _SPECK - 1 and area * line >= 12 and samples == 2)
        if longest < _SPECK + self.eye.fine and inked <= 2 * _SPECK and not (dotted or ditto):
            return EMPTY
        if (shape[at + shapes.PEAK] < _GRAIN_PCS or shape[at + shapes.LONGEST] == 1) and not (
            dotted and samples <= 2 and not self.eye.fine
        ):
            # Grain makes a stray sample here and there, and a pale ruled line one thin trace.
            across = shape[at + shapes.RIGHT] + 1 - shape[at + shapes.LEFT]
            sparse = area < 10 or (4 * area < across if self.eye.fine else 5 * area < 2 * across)
            sparse = sparse and not (self.eye.fine and area >= 6 and max(width, high - low) <= _SPECK + 2)  # a ditto
            if sparse or (longest > _SPECK and 2 * area < 3 * shape[at + shapes.LONGEST] + 6 and self.eye.fine):
                return EMPTY
        crest = shape[at + shapes.LONGEST] <= 2 and shape[at + shapes.SPANS] <= 2 * samples and width < _CREST
        if crest and self.eye.fine and _CREST_PCS[0] <= shape[at + shapes.PEAK] <= _CREST_PCS[1]:
            if 2 * shape[at + shapes.PIECES] <= area:
                return EMPTY  # of a hyphen that shows through; dots are apart, and pale strokes have height
        reaching = shape[at + shapes.REACHING] * um // 100
        if (
            shape[at + shapes.THICK] * um <= 1200
            and width > _WORD
            and high - low <= max(width // 14 + 2, _THIN) + _THIN
        ):
            if 2 * shape[at + shapes.AT_TOP] > samples and reaching < samples * um // 125:
                return FRINGE if reaching > 2 * _SPECK + um // 100 else _RULE  # or the feet of the row above
            return self._line_across(at, width)
        if not reaching or self._is_crease(at, low, high, width):
            return EMPTY
        if (low >= 0 and high == _REACH) or (high <= 0 and low == -_REACH) or (width > _WORD and max(low, -high) >= 7):
            return FRINGE if reaching > _SPECK + um // 100 else EMPTY
        if width <= _WORD:
            return MARK
        if 10 * area * line > 9 * samples * longest and self.eye.fine and longest > 2 * _THIN and inked > _WORD:
            return BLOT
        return DARK if shape[at + shapes.PEAK] >= _DARK_PCS else PALE

    def _is_bar(self, at: int) -> bool:
        """A short, level stroke of pale ink."""
        shape = self.shapes
        return shape[at + shapes.REACHING] >= 5 and shape[at + shapes.LONGEST] <= 3 and not shape[at + shapes.THICK]

    def _rise(self, at: int) -> int:
        shape = self.shapes
        return (
            shape[at + shapes.LAST_LOW] + shape[at + shapes.LAST_HIGH] - shape[at + shapes.FIRST_MIDDLE]
        ) // self._unit

    def _line_across(self, at: int, width: int) -> int:
        """Ruled lines lie between the rows, and a line of dashes in the middle of one."""
        shape = self.shapes
        height = (shape[at + shapes.MIDDLES] // shape[at + shapes.SAMPLES] + 1) // self._unit - _REACH
        slope = self._rise(at) * 1000 // width if width >= _SLOPED else self._slope
        x = self._left + shape[at + shapes.LEFT] * self._um // 100 + width // 2
        if self.eye.fine and abs(x - self._pivot) > 2 * _SLOPED and width >= _SLOPED and abs(height) > _THIN:
            return _RULE  # too far from the date column to tell; a line of dashes would be there too
        off = (height - slope * (x - self._pivot) // 1000 + self._pitch // 2) % self._pitch - self._pitch // 2
        if abs(off) * 100 > _OFF_CENTRE * self._pitch:
            self._slope = slope if width > 2 * _SLOPED else self._slope
            return _RULE
        if abs(height) * 100 > _OFF_CENTRE * self._pitch:  # it may be askew, and then of the next row
            return FRINGE if shape[at + shapes.REACHING] * self._um > 200 * _SPECK else EMPTY
        if width < _STUB and (shape[at + shapes.PIECES] < 3 or shape[at + shapes.LEFT] <= 2):
            return EMPTY
        if width < _SLOPED and shape[at + shapes.PEAK] < _DARK_PCS and not self.eye.fine:
            return EMPTY  # the top or foot of a word that shows through
        broken = shape[at + shapes.PIECES] >= 4 and shape[at + shapes.SAMPLES] * self._um < 90 * width
        return DASHES if broken else MARK

    def _is_crease(self, at: int, low: int, high: int, width: int) -> bool:
        """One thin, straight line that goes on beyond the row, or is longer than any character's."""
        shape = self.shapes
        samples, height = shape[at + shapes.SAMPLES], high - low
        span = shape[at + shapes.SPANS] * (2 // self._unit) // samples
        step = height * self._um // (100 * width)  # what it climbs in one sample
        thin = span <= 2 * step + _THIN + _THIN * height // (2 * width)
        straight = height <= abs(self._rise(at)) + span + _THIN
        goes_on = height == 2 * _REACH or width >= _LONG or ((low == -_REACH or high == _REACH) and 2 * width > height)
        return thin and straight and goes_on and shape[at + shapes.PEAK] < _CREASE_PCS
