"""Finds the fixtures in the pictures of a blank page, and where its design is too busy to search.

The limits were set on the qualification's simulated designs, and checked on the sample pages of docs/figures.md.
"""

import struct

from firmware.errors import ConfigError
from firmware.inspect.network import Network
from firmware.inspect.page.design import CELL_MM, FIXTURE, MOST_FIXTURES, Design
from firmware.inspect.picture.fixtures import inked_in, wipe
from firmware.inspect.picture.grey import Columns, Picture
from firmware.inspect.picture.print_net import STEP
from firmware.inspect.picture.proof import ALARM, score

_SUSPECT = ALARM - 512  # what scores so much here may raise the alarm on another page
_PLAIN = ALARM + 768  # and so much, on every page
_TRIES = 8  # things in one window that are taken out one by one
_GAP = 8  # samples, within one thing
_WIDEST = 60  # tenths of a millimetre, of a fixture
_SPECK = 45  # and of a speck on a pattern, as the network's steps show it
_CUT = 15  # what may be missing of one at the page's edge
_SAME = 25  # between the middles of two in one column
_MOST_COLUMNS = 4
_PALEST = 50  # 256ths, of a fixture
_ENTRY = 115  # and of what is as dark as an entry

FULL_OF_ENTRIES = "the page is full of entries, or its design is as dark as print; learn from a blank page"


class Thing:
    """Something on a blank page that the print network takes for print. Places are in tenths of a millimetre."""

    def __init__(self, row: int, left: int, right: int, contrast: int, alarm: int) -> None:
        self.row = row
        self.left = left
        self.right = right
        self.contrast = contrast  # in 256ths
        self.alarm = alarm  # its score


def things_in(network: Network, picture: Picture, columns: Columns, stretch: range, row: int) -> "list[Thing]":
    """The surest first. Each is wiped from the picture and from its columns."""
    things: list[Thing] = []
    peaks, count = columns.peaks, picture.width
    while len(things) < _TRIES:
        scores = score(network, picture, stretch).entry
        alarm = max(scores)
        if alarm < _SUSPECT:
            break
        best = low = high = scores.index(alarm)
        middle = min(count - 1, stretch.start + STEP * best + STEP // 2)
        # A thing ends where the network stops suspecting print.
        while low and scores[low - 1] >= _SUSPECT:
            low -= 1
        while high + 1 < len(scores) and scores[high + 1] >= _SUSPECT:
            high += 1
        reach = range(max(0, middle + (low - best - 2) * STEP), min(count, middle + (high - best + 2) * STEP))
        contrast = max(peaks[max(0, middle - 2 * STEP) : middle + 2 * STEP])
        inked = inked_in(columns, reach, contrast)[1] or [middle]
        first = last = min([(abs(x - middle), n) for n, x in enumerate(inked)])[1]
        while first and inked[first] - inked[first - 1] <= _GAP:
            first -= 1
        while last + 1 < len(inked) and inked[last + 1] - inked[last] <= _GAP:
            last += 1
        left, right = inked[first], inked[last] + 1
        wipe(picture, left, right)
        peaks[left:right] = columns.tall[left:right] = bytes(right - left)
        things.append(
            Thing(row, int(10 * picture.mm_at(left) + 0.5), int(10 * picture.mm_at(right) + 0.5), contrast, alarm)
        )
    return things


def joined(things: "list[Thing]") -> "list[Thing]":
    """One row's, with those that touch made one."""
    out: list[Thing] = []
    for thing in sorted(things, key=lambda thing: thing.left):
        if out and thing.left <= out[-1].right + _GAP:
            last = out[-1]
            last.right, last.contrast = max(last.right, thing.right), max(last.contrast, thing.contrast)
            last.alarm = max(last.alarm, thing.alarm)
        else:
            out.append(thing)
    return out


def _down_the_page(column: "list[Thing]", rows: "list[int]", page: "tuple[int, int]") -> "list[bytes]":
    """A record for each row, from the things in one column of most of them."""
    found, records = [], []
    for row in rows:
        nearest = min([abs(thing.row - row) for thing in column])
        own = [thing for thing in column if abs(thing.row - row) == nearest]
        found.append((min([t.left for t in own]), max([t.right for t in own]), max([t.contrast for t in own])))
    for n, (left, right, contrast) in enumerate(found):
        if 0 < n < len(rows) - 1:
            # A thin stroke may have gone unseen, so each reaches as far as both of its neighbours do.
            above, below = found[n - 1], found[n + 1]
            left, right = min(left, max(above[0], below[0])), max(right, min(above[1], below[1]))
        left, right = left - _CUT * (left <= page[0] + 1), right + _CUT * (right >= page[1] - 1)
        records.append(struct.pack(FIXTURE, rows[n], left, right - left, contrast))
    return records


def sorted_out(things: "list[Thing]", rows: "list[int]", page: "tuple[int, int]") -> bytes:
    """What stands in one column of most rows is a fixture. Anything else is an entry, or makes its place too busy.

    `page` is the part of it that was searched. Returns the design's records.
    """
    small = [thing for thing in things if thing.right - thing.left <= _WIDEST and thing.contrast >= _PALEST]
    records: list[bytes] = []
    columns = 0
    for thing in small:
        middle = thing.left + thing.right
        column = [other for other in small if other in things and abs(other.left + other.right - middle) <= 2 * _SAME]
        if thing in things and 3 * len({other.row for other in column}) >= 2 * len(rows) and len(rows) > 1:
            columns += 1
            things = [other for other in things if other not in column]
            records += _down_the_page(column, rows, page)
    if columns > _MOST_COLUMNS:
        raise ConfigError(FULL_OF_ENTRIES)
    for row in rows:
        own = [thing for thing in things if thing.row == row and thing.alarm >= ALARM]
        plain = [thing for thing in own if thing.alarm >= _PLAIN]
        if any([thing.contrast >= _ENTRY for thing in plain]):
            raise ConfigError("row %d holds an entry, or ink as dark as one; learn from a blank page" % row)
        # One small thing may be a speck on this page. If it is on every page, it only costs its row.
        if len(own) > 2 or len(plain) > 1 or (plain and plain[0].right - plain[0].left > _SPECK):
            records.append(struct.pack(FIXTURE, row, own[0].left, own[-1].right - own[0].left, 0))
    if len(records) > MOST_FIXTURES:
        raise ConfigError("the design has too many things that would pass for print")
    return b"".join(records)


def mark_fixtures(design: Design, letters: "list[bytearray]") -> None:
    """Give each its capitals in the fine layer, so that the sweep discounts it too."""
    cells = design.cells
    for row, left, width, contrast in design.listed():
        for cell in range(max(0, int(left / 10 / CELL_MM)), min(cells, int((left + width) / 10 / CELL_MM) + 1)):
            if contrast:
                letters[row - 1][cells + cell] = ord("A") + min(24, contrast * 25 // 256)
