"""Is a row empty, and where in it does a line fit?

The picture is examined a *stretch* at a time, which is about 22 mm. So the search can stop at the first words, and a
page that lies askew is as good as level within each.

The scores' limits were set on the qualification's simulated books, and checked on the sample pages of
docs/figures.md. Each leans towards skipping a row.
"""

from firmware.inspect.network import EVEN, Network
from firmware.inspect.page.glance import BUSY, DASHES, EMPTY, MARK, PALE
from firmware.inspect.picture import print_net
from firmware.inspect.picture.dashes import Level, find_dashes, find_stroke
from firmware.inspect.picture.fixtures import FIXED, TOO_BUSY, Fixture
from firmware.inspect.picture.grey import LINES, WHITE, Columns, Picture
from firmware.inspect.picture.print_net import ABOVE_MM, BELOW_MM, MARGIN, STEP, STEPS, highest, score_print
from firmware.viper import const, micropython, ptr8

STRETCH = const(216)  # samples: three runs of the network
CLEAR_MM = 0.2  # of paper, between a new line and any entry
FRAME_MM = 1.4  # below a row's middle, beyond which a level line may be the table's own
DATES_MM = const(30)  # within this of the dates, rows are in their places however the page lies

# Scores, in 256ths of a factor of e from even odds.
ALARM = const(0)  # the least for an entry: lower, and more rows are skipped for nothing
_UNLIKELY = const(-320)  # between these two, it is a close call
_SURE = const(512)
_THIN = const(-192)  # the least for tall, dark ink, such as a 1 beside a rule. Of 1,551 empty rows, none reached it.
_NEAR = const(-256)  # the least for a neighbour's ink, which costs no more than a line printed a little low
_WARY = const(-1024)  # what may be the tail of a neighbour's comma, which is avoided if there is room
_SLACK = const(64)  # by which a neighbour's ink may score more for a nearer limit than for the one before
_BELOW = const(256)  # and for ink below, which costs the row
_PLAIN = const(1536)  # the least for print that would also show as a neighbour's ink
_DASH = const(-384)  # the least for what may be a dash
_DASHES = const(5)  # steps with such a score, that make an entry
_HINT = const(-1408)  # the least for dashes that show an even pitch. A pattern can show one too, and scores less.
# The palest line may raise no alarm in any one place, but shows a trace in many. Of 1,551 empty rows, 2 met these.
_TRACE = const(-960)
_SPREAD = const(3)  # stretches that must have some
# For dashes and for words: the score that says which, its least in the row, and how many traces there must be.
_TRACED = ((DASHES, print_net.DASHES, -600, 8), (PALE, print_net.WORDS, -384, 3))

# Contrasts, in 256ths.
_FAINT = const(100)
_SPENT = const(56)  # print that is paler may not show as a neighbour's ink, however well it scores
_UPON_A_RULE = const(44)  # the least entry, a ditto at PCS 0.25, shows 50 or more through the lens
_TALL = const(52)  # that 0.6 mm of one character at PCS 0.25 reach
_BARE = const(24)  # the most for paper's grain. An amount at PCS 0.15 has 38.
_RULE = const(30)  # of an upright rule, against the paper beside it

_LONE = const(6)  # steps: the most that one character fills, with the dashes of a rule that touch it
_BESIDE = const(6)  # of a neighbouring stretch, that show whether it ends a word
_LONE_REACH = const(5)  # in ABOVE_MM: 1.2 mm
_WORD_GAP_MM = const(5)  # between two characters of one word, with a point between them
_BUSY_REACH_MM = const(3)  # beside a place that is too busy, in which scores mean nothing
_WITHIN_MM = const(1)  # a fold's strip, beyond the reach of a character beside it
_STROKE_ABOVE = const(12)  # lines from the middle, within which a level line may be a pen's
_DESCENDER_MM = 0.4  # of a comma
_SWOLLEN_MM = 0.1  # that an over-inked head's dots reach further, which is allowed for if there is room


class Scores:
    """What the print network makes of one stretch."""

    def __init__(self, left_mm: float, step_mm: float) -> None:
        self.left_mm = left_mm
        self.step_mm = step_mm
        self.entry: list[int] = []  # for each step
        self.hanging: list[int] = []  # the steps with ink from above
        self.highest = [-EVEN] * print_net.SCORES  # of each score

    def place_mm(self, step: int) -> float:
        """Across the page, of a step's middle."""
        return self.left_mm + (step + 0.5) * self.step_mm


class Evidence:
    """What one stretch of a row holds. It is not sure until the other rows have been asked for its `levels`."""

    def __init__(self, scores: Scores, verdict: int) -> None:
        self.verdict = verdict
        self.left_mm = scores.left_mm
        self.right_mm = scores.place_mm(len(scores.entry))
        self.highest = scores.highest
        self.traces = 0  # places that score higher than those beside them, and a little like print
        entry = scores.entry
        for step in range(len(entry) if max(entry) >= _TRACE else 0):
            self.traces += _TRACE <= entry[step] == max(entry[max(0, step - 2) : step + 3])
        self.faint = False  # its words were hard to see
        self.levels: list[Level] = []
        self.dashed = False  # the network has some hint of dashes, so such a level line is an entry if it is no rule
        self.hanging_mm = [scores.place_mm(step) for step in scores.hanging[:1] + scores.hanging[-1:]]  # from, to
        self.lone: list[int] = []  # steps with a little ink from above, which may be a ditto that was put high


class Room:
    """How much paper lies free above a row's middle and below it."""

    def __init__(self) -> None:
        self.above_mm = self.wary_mm = ABOVE_MM[0]  # the second goes by the least sign of ink
        self.below_mm = 9.0
        self.stray_mm: float | None = None  # across the page, of ink from above that may be this row's own, put high


def stretches(first: int, end: int) -> "list[range]":
    return [range(x, min(x + STRETCH, end)) for x in range(first, end, STRETCH)]


def with_margins(picture: Picture, stretch: range) -> range:
    """All that its scores depend on. The last of a row is made as wide as the others."""
    end = min(picture.width, stretch.stop + MARGIN)
    return range(max(0, min(stretch.start - MARGIN, end - STRETCH - MARGIN)), end)


def score(network: Network, picture: Picture, stretch: range) -> Scores:
    scores, dashes = Scores(picture.mm_at(stretch.start), STEP * picture.sample_mm), []
    entry, most = scores.entry, scores.highest
    for x in range(stretch.start, stretch.stop, STEP * STEPS):
        steps = min(STEPS, (stretch.stop - x + STEP - 1) // STEP)
        found = score_print(network, picture, x, steps)
        for step in range(steps):
            own = highest(found, print_net.ENTRY, 1, step)
            if own + 256 > _DASH and highest(found, print_net.DASHES, 1, step) > _DASH:
                dashes.append(len(entry))
            if highest(found, print_net.ABOVE, 1, step) >= _NEAR:
                scores.hanging.append(len(entry))
            entry.append(own)
        for n in range(print_net.SCORES):
            most[n] = max(most[n], highest(found, n, steps))
    for step in range(len(entry) if max(entry) < _SURE else 0):
        low = max(0, step - 1)
        if _UNLIKELY < entry[step] == max(entry[low : step + 2]):
            # A close call depends on how the ink meets the network's steps, so two more are averaged in.
            total = entry[step]
            for aside in (-1, 1):
                x = stretch.start + STEP * (step - 1) + 3 * aside
                total += highest(score_print(network, picture, x, 3, aside), print_net.ENTRY, 3)
            for n in range(low, min(len(entry), step + 2)):
                entry[n] = total // 3 if n == step else min(entry[n], total // 3 - 1)
    # The network sees one or two dashes at a time, and each could be a speck. Several in one stretch cannot.
    for step in dashes if len(dashes) >= _DASHES else ():
        entry[step], most[print_net.DASHES] = max(entry[step], ALARM), 0
    return scores


@micropython.viper
def _next_rule(x: int, v: int, grey: ptr8, width: int, end: int) -> int:
    """The next sample before `end` that is darker, at the picture's top and foot, than those 0.4 mm to each side."""
    while x < end:
        ruled = 1
        line = 0
        while ruled and line < int(LINES):
            at = line * width + x
            v = grey[at - 4]
            if grey[at + 4] < v:
                v = grey[at + 4]
            ruled = int((v - grey[at]) << 8 > v * _RULE)
            line += 11
        if ruled:
            return x
        x += 1
    return end


def _upon_rules(
    network: Network, picture: Picture, columns: Columns, stretch: range, scores: Scores, fixtures: "list[Fixture]"
) -> None:
    """On an upright rule, what shows of a ditto is no more than a speck. So ink there is scored without the rule."""
    x, end = max(4, stretch.start), min(stretch.stop, picture.width - 4)
    while (x := _next_rule(x, 0, picture.grey, picture.width, end)) < end:
        wiped = [1 for f in fixtures if f.kind == FIXED and 0 < picture.mm_at(x) - f.left_mm < f.width_mm]
        if max(columns.peaks[max(0, x - 6) : x + 8]) >= _UPON_A_RULE and not wiped:
            total = 0
            for aside in (-1, 0, 1):
                found = score_print(network, picture, x - 11 + 3 * aside, 3, aside, True)
                total += highest(found, print_net.ENTRY, 3)
            step = (x - stretch.start) // STEP
            scores.entry[step] = max(scores.entry[step], total // 3)
        x += STEP


def examine(
    network: Network, picture: Picture, columns: Columns, stretch: range, fixtures: "list[Fixture]", pen_mm: float
) -> Evidence:
    """The fixtures have been taken out. A pen's stroke is sought down to `pen_mm` below the middle, if not 0."""
    scores = score(network, picture, stretch)
    entry, most, busy = scores.entry, scores.highest, False
    if max(entry) < ALARM:
        _upon_rules(network, picture, columns, stretch, scores, fixtures)
    if _THIN <= max(entry) < ALARM:
        step = entry.index(max(entry))
        x = stretch.start + STEP * step
        if max(columns.tall[max(0, x - STEP) : x + 2 * STEP]) >= _TALL:
            entry[step] = ALARM
    if max(most[print_net.WORDS], most[print_net.DASHES]) < 0:
        # The foot of a neighbour's character can raise the alarm, though the row's own paper is bare there.
        for step in {near for at in scores.hanging for near in range(max(0, at - 1), min(len(entry), at + 2))}:
            x = stretch.start + STEP * step
            if ALARM <= entry[step] < 2 * _SURE and max(columns.peaks[max(0, x - STEP) : x + 2 * STEP]) < _BARE:
                entry[step] = ALARM - 1
    for fixture in fixtures:
        for step in range(len(entry) if fixture.fold else 0):  # what is left there is only the blending's own
            if _WITHIN_MM < scores.place_mm(step) - fixture.left_mm < fixture.width_mm - _WITHIN_MM:
                entry[step] = min(entry[step], _TRACE - 1)
        if fixture.kind == TOO_BUSY:
            busy = True
            for step in range(len(entry)):
                if -_BUSY_REACH_MM < scores.place_mm(step) - fixture.left_mm < fixture.width_mm + _BUSY_REACH_MM:
                    entry[step] = -EVEN
    best, span = max(entry), with_margins(picture, stretch)
    verdict = BUSY if busy else EMPTY
    if best >= ALARM:
        verdict = PALE if most[print_net.WORDS] >= 0 else DASHES if most[print_net.DASHES] >= 0 else MARK
    found = Evidence(scores, verdict)
    if verdict == PALE:
        x = stretch.start + STEP * entry.index(best)
        # A pen's stroke through faint print is dark, but not tall.
        ink = columns.tall if best < _PLAIN and find_stroke(picture, span, _STROKE_ABOVE, LINES - 4) else columns.peaks
        contrast = min(max(ink[x : x + STEP]), max(ink[max(0, x - STEP) : x + 1]))
        found.faint = contrast < (_FAINT if best < _PLAIN else _SPENT)
        return found
    # A dashed rule can pass for dashes, for a mark, or for a neighbour's ink.
    beside = most[print_net.ABOVE + 2] >= _NEAR or most[print_net.BELOW] >= _BELOW
    if verdict >= MARK or beside or most[print_net.DASHES] >= _HINT:
        level = find_dashes(picture, span, network.patches)
        found.levels = [level] if level else []
        found.dashed = most[print_net.DASHES] >= _HINT
    if verdict >= MARK:
        return found
    # On a real card a rule lay 2.2 mm below a row's middle, and scored -1635. A low entry scores -400 or more.
    end = LINES // 2 + int((pen_mm if best >= _HINT else min(pen_mm, FRAME_MM)) / picture.line_mm)
    if pen_mm and (level := find_stroke(picture, span, LINES // 2 - _STROKE_ABOVE, end)):
        found.levels.append(level)
    if most[print_net.ABOVE + 1] >= _NEAR and len(scores.hanging) <= _LONE:
        found.lone = scores.hanging
    return found


def inked_mm(network: Network, picture: Picture, stretch: range) -> "list[float]":
    """Across the page, where a stretch's print or black patch begins and ends. It is empty if there is none."""
    entry, middle = score(network, picture, stretch).entry, LINES // 2 * picture.width + stretch.start
    steps = [n for n, own in enumerate(entry) if own >= ALARM or picture.grey[middle + STEP * n] < WHITE // 4]
    return [picture.mm_at(stretch.start + STEP * n) for n in (steps[0], steps[-1] + 1)] if steps else []


def by_traces(row: "list[Evidence]") -> int:
    """The verdict on a whole row, of which no stretch has raised the alarm."""
    traces = [stretch.traces for stretch in row if stretch.traces]
    for verdict, score, least, fewest in _TRACED:
        if (
            len(traces) >= _SPREAD
            and sum(traces) >= fewest
            and max([stretch.highest[score] for stretch in row]) >= least
        ):
            return verdict
    return EMPTY


def is_lone(stretch: Evidence, row: "list[Evidence]") -> bool:
    """Not if its little ink from above only ends or begins a word that hangs into another stretch."""
    others = [mm for other in row if other is not stretch for mm in other.hanging_mm]
    return bool(stretch.lone) and not [1 for mm in others for own in stretch.hanging_mm if abs(mm - own) < _WORD_GAP_MM]


def stands_alone(network: Network, higher: Picture, stretch: range, lone: "list[int]") -> bool:
    """A ditto that was put high looks like the foot of a neighbour's character, until a picture from `higher` up.

    The rest of that character's word may lie in the next stretch or piece, so the ends of both are scored too.
    """
    before = min(_BESIDE, stretch.start // STEP) * (lone[0] < _BESIDE)
    after = _BESIDE * (lone[-1] >= len(stretch) // STEP - _BESIDE)
    scores = score(
        network, higher, range(stretch.start - STEP * before, min(higher.width, stretch.stop + STEP * after))
    )
    return max([scores.entry[before + step] for step in lone]) >= ALARM and scores.highest[print_net.WORDS] < 0


def room_in(row: "list[Evidence]", half_mm: float, dates_mm: float, shift_mm: float, in_step: bool) -> Room:
    """From its stretches, left to right. `half_mm` is half the height of the line that is to be printed.

    If the design lies `shift_mm` low, entries that were printed without regard to it lie so much higher in their rows.
    If the last two entries are `in_step`, it is the page that lies low, and not the last that was put so.
    """
    higher = max(0, min(3, int(shift_mm / 0.4)))  # in ABOVE_MM: half of the shift
    room, clear_to_mm = Room(), 0.0  # a little beyond where the first ink from above begins
    for stretch in row:
        most = stretch.highest[:]
        for n in range(print_net.ABOVE + 1, print_net.SCORES):  # ink that comes nearer must also come less near
            most[n] = most[n] if n == print_net.BELOW else min(most[n], most[n - 1] + _SLACK)
        for n, next_mm in enumerate(BELOW_MM[1:] + (0,)):
            if most[print_net.BELOW + n] >= _BELOW:
                room.below_mm = min(room.below_mm, next_mm)
        if room.above_mm == ABOVE_MM[0]:
            clear_to_mm = (stretch.hanging_mm or [stretch.right_mm])[0] + _WORD_GAP_MM
        reach = _LONE_REACH - higher * (stretch.left_mm > dates_mm + DATES_MM)
        if stretch.left_mm < clear_to_mm and most[print_net.ABOVE + reach] >= _NEAR:
            room.stray_mm = clear_to_mm - _WORD_GAP_MM  # no line slopes down to that ink
        for n, limit_mm in enumerate(ABOVE_MM):
            if most[print_net.ABOVE + n] >= _WARY and most[print_net.ABOVE] >= _NEAR:
                room.wary_mm = min(room.wary_mm, limit_mm - 0.2)
            if most[print_net.ABOVE + n] >= _NEAR:
                room.above_mm = min(room.above_mm, (ABOVE_MM + (0,))[n + 1])
                if limit_mm < half_mm + CLEAR_MM + 0.19 - 0.2 * in_step and stretch.left_mm < dates_mm + DATES_MM / 2:
                    room.above_mm = 0  # that entry was put low, so its row's place says nothing of this one's
    return room


def drop_mm(room: Room, half_mm: float) -> "float | None":
    """How far below the row's middle a line must go to keep clear. None if there is no room for it."""
    least_mm = max(0, half_mm + CLEAR_MM - room.above_mm)
    most_mm = room.below_mm - half_mm - _DESCENDER_MM - CLEAR_MM + 0.01
    if not room.above_mm or least_mm > most_mm:
        return None
    return max(least_mm, min(half_mm + CLEAR_MM + _SWOLLEN_MM - room.wary_mm, least_mm + _DESCENDER_MM, most_mm - 0.01))
