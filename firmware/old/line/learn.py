"""Only for old callers: learns a design a window at a time."""

import struct

from firmware.errors import ConfigError
from firmware.inspect.page.design import CELL_MM, FIXTURE, FIXTURE_BYTES, MOST_FIXTURES, Design, cells_across
from firmware.inspect.page.glance import BLOT
from firmware.inspect.page.marking import note_marks, spread_marks
from firmware.old.line.print_net import STEP
from firmware.old.line.proof import ALARM
from firmware.three_heads.figure_net import TALL
from firmware.three_heads.fixtures import take_out, wipe, without_line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.inspect.form import Form
    from firmware.inspect.page.picture import Eye
    from firmware.old.line.proof import LineFinder
    from firmware.viper import ptr32

    Thing = list[int]  # its row; its left and right, in tenths of a millimetre; its contrast in 256ths; its score

_SUSPECT = ALARM - 512  # what scores so much here may raise the alarm on another page
_PLAIN = ALARM + 768  # and so much, on every page
_TRIES = 8  # things in one window that are taken out one by one
_GAP = 8  # samples, within one thing
_WIDEST = 60  # tenths of a millimetre, of a fixture
_CUT = 15  # what may be missing of one at the page's edge
_SAME = 25  # between the middles of two in one column
_MOST_COLUMNS = 4
_PALEST = 50  # 256ths, of a fixture
_ENTRY = 115  # and of what is as dark as an entry


def _things(finder: "LineFinder", row: int, eye: "Eye", picture: "ptr32") -> "list[Thing]":
    """What the network takes for print in the last look, the surest first."""
    things: list[Thing] = []
    peaks, count = finder.peaks, 4 * eye.columns
    finder.measure(eye)
    while len(things) < _TRIES:
        finder.score(eye)
        score = max(finder.scores)
        if score < _SUSPECT:
            break
        best = low = high = finder.scores.index(score)
        middle = min(count - 1, int((finder.place_mm(eye, best) - eye.left_mm) / eye.sample_mm))
        # A thing ends where the network stops suspecting print.
        while low and finder.scores[low - 1] >= _SUSPECT:
            low -= 1
        while high + 1 < len(finder.scores) and finder.scores[high + 1] >= _SUSPECT:
            high += 1
        reach = range(max(0, middle + (low - best - 2) * STEP), min(count, middle + (high - best + 2) * STEP))
        near = range(max(0, middle - 2 * STEP), min(count, middle + 2 * STEP))
        level = max([peaks[x] for x in near])
        marked = without_line(peaks, level, reach)[1]
        inked = [x for x in reach if marked[x]] or [middle]
        first = last = inked.index(min(inked, key=lambda x: abs(x - middle)))
        while first and inked[first] - inked[first - 1] <= _GAP:
            first -= 1
        while last + 1 < len(inked) and inked[last + 1] - inked[last] <= _GAP:
            last += 1
        left, right = inked[first], inked[last] + 1
        wipe(left, right, count, picture)
        peaks[left:right] = peaks[TALL + left : TALL + right] = bytes(right - left)
        ends = [int(10 * (eye.left_mm + x * eye.sample_mm) + 0.5) for x in (left, right)]
        things.append([row, ends[0], ends[1], level, score])
    return things


def _joined(things: "list[Thing]") -> "list[Thing]":
    """One row's, with what two windows both saw made one."""
    out: list[Thing] = []
    for thing in sorted(things):
        if out and thing[1] <= out[-1][2] + _GAP:
            out[-1][2:] = [max(pair) for pair in zip(out[-1][2:], thing[2:])]
        else:
            out.append(thing)
    return out


def _sorted_out(things: "list[Thing]", rows: "list[int]", page: "tuple[int, int]") -> bytes:
    """What stands in one column of most rows is a fixture. Anything else is an entry, or makes its place too busy."""
    small = [thing for thing in things if thing[2] - thing[1] <= _WIDEST and thing[3] >= _PALEST]
    records, columns = [], 0
    for thing in small:
        column = [other for other in small if other in things and abs(sum(other[1:3]) - sum(thing[1:3])) <= 2 * _SAME]
        if thing in things and 3 * len({other[0] for other in column}) >= 2 * len(rows) and len(rows) > 1:
            columns += 1
            things = [other for other in things if other not in column]
            found = []
            for row in rows:
                nearest = min([abs(other[0] - row) for other in column])
                own = [other for other in column if abs(other[0] - row) == nearest]
                found.append([min([o[1] for o in own]), max([o[2] for o in own]), max([o[3] for o in own])])
            for n, (left, right, level) in enumerate(found):
                if 0 < n < len(rows) - 1:
                    # A thin stroke may have gone unseen, so each reaches as far as both of its neighbours do.
                    above, below = found[n - 1], found[n + 1]
                    left, right = min(left, max(above[0], below[0])), max(right, min(above[1], below[1]))
                left, right = left - _CUT * (left <= page[0] + 1), right + _CUT * (right >= page[1] - 1)
                records.append((rows[n], left, right - left, level))
    if columns > _MOST_COLUMNS:
        raise ConfigError("the page is full of entries, or its design is as dark as print; learn from a blank page")
    for row in rows:
        own = [thing for thing in things if thing[0] == row and thing[4] >= ALARM]
        plain = [thing for thing in own if thing[4] >= _PLAIN]
        if any([thing[3] >= _ENTRY for thing in plain]):
            raise ConfigError("row %d holds an entry, or ink as dark as one; learn from a blank page" % row)
        if plain or len(own) > 2:
            records.append((row, own[0][1], own[-1][2] - own[0][1], 0))
    if len(records) > MOST_FIXTURES:
        raise ConfigError("the design has too many things that would pass for print")
    return b"".join([struct.pack(FIXTURE, *record) for record in records])


def learn_line(finder: "LineFinder", form: "Form", picture: "ptr32") -> Design:
    """`finder` has no design, and keeps its lines in `picture`."""
    grid, cells, judge = form.grid, cells_across(form.width_mm), finder.judge
    letters = [bytearray(b"." * (2 * cells)) for _ in grid.tops]
    design = Design(letters)
    rows = [row for row in range(len(letters), 0, -1) if grid.printable(row)]
    things: list[Thing] = []
    finder.sweep(finder.sweepers()[0])  # which finds where the design lies
    for row in rows:
        found: list[Thing] = []
        for index, first in enumerate(finder.firsts()):
            eye = finder.window(first)
            finder.cross(finder.centre_mm(row), eye, bool(index & 1))
            for fold in finder.fixtures(row):
                take_out(fold, eye, picture, finder.peaks)
            if judge.glance(row, 0) == BLOT:
                raise ConfigError("row %d is too dark to be paper; learn from a blank page" % row)
            note_marks(judge, memoryview(letters[row - 1])[cells:])
            found += _things(finder, row, eye, picture)
        things += _joined(found)
        if len(things) > 2 * MOST_FIXTURES:
            raise ConfigError("the page is full of entries, or its design is as dark as print; learn from a blank page")
    design.fixtures = _sorted_out(things, rows, (int(10 * finder.line.left_mm), int(10 * finder.line.right_mm)))
    for at in range(0, len(design.fixtures), FIXTURE_BYTES):
        row, left, width, level = struct.unpack_from(FIXTURE, design.fixtures, at)
        for cell in range(max(0, int(left / 10 / CELL_MM)), min(cells, int((left + width) / 10 / CELL_MM) + 1)):
            if level:
                letters[row - 1][cells + cell] = ord("A") + min(24, level * 25 // 256)
    spread_marks([letters[row - 1] for row in rows], cells)
    return design
