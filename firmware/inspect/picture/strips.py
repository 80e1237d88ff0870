"""Lends the text network to `reader.strip`, for one string of any height and slope."""

import struct

from firmware.inspect.canvas import Canvas
from firmware.inspect.network import EVEN, SCORES, Network
from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.picture.reading import Characters, print_contrast, read
from firmware.inspect.picture.text_net import ALPHABET, RANKED
from firmware.inspect.strips import Strip
from firmware.viper import const, micropython, ptr8

_HEIGHTS_MM = (2.0, 3.0)  # the network was fitted to print of these heights, so other print is scaled to them
# Each look meets the network's steps otherwise, and takes another share of the darker strokes' contrast.
# Worn print has about three quarters on the whole. Set on the real crops of docs/figures.md.
_LOOKS = ((0, 0.75), (1, 0.9), (2, 0.62))
_SAME_UM = const(600)  # between the places at which two looks find one character
_UNSEEN = const(-768)  # the score of a character in a look that has not found it
_THERE = const(-256)  # the least score of a character that is worth a look, in 256ths of a factor of e
_FOUND = const(512)  # the score of a point that is found by its ink
_BODY, _FOOT = range(14, 32), range(34, 43)  # lines of a levelled picture: above a point, and through it


@micropython.viper
def _level(at: int, y: int, grey: ptr8, width: int, lines: int, middle: int, slope: int, step: int, out: ptr8) -> int:
    """A row's picture about a sloping line. `middle` and `step` are in 256ths of a line, and `slope` in 1024ths."""
    x = 0
    while x < width:
        y = middle - 128 + ((x + x - width) * slope >> 3) - (step * (int(LINES) - 1) >> 1)
        line = 0
        while line < int(LINES):
            at = y
            if at < 0:
                at = 0
            if at >= lines - 1 << 8:
                at = (lines - 1 << 8) - 1
            part = at & 255
            at = (at >> 8) * width + x
            out[line * width + x] = grey[at] * (256 - part) + grey[at + width] * part + 128 >> 8
            y += step
            line += 1
        x += 1
    return 0


def levelled(source: Picture, canvas: Canvas, middle: float, height: float, room: memoryview) -> Picture:
    """A row's picture of print that has that `middle` and `height`, in rows of the canvas."""
    settings, width = canvas.path.settings, source.width
    row_mm = 2 * settings.line_mm
    step = int(256 * height * row_mm / max(_HEIGHTS_MM[0], min(_HEIGHTS_MM[1], height * row_mm)))
    line = int(128 * (source.lines + (2 * middle - canvas.height) * row_mm / source.line_mm))
    _level(0, 0, source.grey, width, source.lines, line, int(canvas.slope * row_mm / settings.sample_mm), step, room)
    return Picture(room[: LINES * width], width, 0, 0)


class StripReader:
    def __init__(self, network: Network, picture: Picture, room: memoryview) -> None:
        """The picture shows what the canvas does, about the same middle. `room` takes a row's picture as wide."""
        self._network = network
        self._picture = picture
        self._room = room

    def find(self, canvas: Canvas, strip: Strip, first: int, end: int) -> "tuple[list[int], list[bytes]]":
        """The network may run in the canvas's memory, so that is drawn again."""
        settings, width = canvas.path.settings, self._picture.width
        picture = levelled(self._picture, canvas, (strip.top + strip.bottom) / 2, strip.height, self._room)
        columns = Columns(picture)
        own = range(
            max(0, picture.x_at(first * settings.sample_mm) - 4), min(width, picture.x_at(end * settings.sample_mm) + 4)
        )
        dark, looks = print_contrast(columns), []
        for look, share in _LOOKS:
            looks.append(read(self._network, picture, columns, own, int(share * dark), look).characters)
            looks[-1].favour_points()
        for characters in looks:
            _add_lost_points(picture, characters, dark)
        canvas.restore()
        places, scores = [], []
        for um, there, found in _together(looks):
            x, (first_look, n) = max(6, min(width - 6, picture.x_at_um(um))), found[0]
            pale = 3 * max(columns.peaks[x - 6 : x + 6]) < dark and first_look.best(n) not in ".,-"
            if there > (_FOUND if pale else _THERE):  # mottled paper can look a little like a character
                places.append(int(um / 1000 / settings.sample_mm + 0.5))
                scores.append(_mean([characters.scores(n) for characters, n in found], there))
        return places, scores


def _contrast(picture: Picture, x: int, lines: range) -> int:
    """Of the darkest of those lines of one column, in 256ths."""
    column = [picture.grey[line * picture.width + x] for line in range(LINES)]
    return 256 - 256 * min([column[line] for line in lines]) // max(1, sorted(column)[LINES * 3 // 4])


def _add_lost_points(picture: Picture, found: Characters, dark: int) -> None:
    """A small, pale point beside its digit can escape the network. It leaves a gap, with a dot in it."""
    plain = [n for n, there in enumerate(found.theres) if there > _THERE]
    gaps = [found.ums[plain[n + 1]] - found.ums[plain[n]] for n in range(len(plain) - 1)]
    pitch = sorted(gaps)[(len(gaps) - 1) // 2] if len(gaps) > 2 else 0
    for n, gap in enumerate(gaps):
        left, right = plain[n], plain[n + 1]
        if 3 * pitch < 2 * gap < 5 * pitch and (found.best(left) + found.best(right)).isdigit():
            first, end = picture.x_at_um(found.ums[left] + pitch // 2), picture.x_at_um(found.ums[right] - pitch // 2)
            dots = [
                (_contrast(picture, x, _FOOT), x) for x in range(first, end) if 4 * _contrast(picture, x, _BODY) < dark
            ]
            if dots and 3 * max(dots)[0] > dark:
                found.ums.append(picture.um_at(16 * max(dots)[1]))
                found.theres.append(_FOUND)
                found.rankings.append(
                    bytes(
                        [ALPHABET.index("."), ALPHABET.index(",")]
                        + list(range(RANKED - 2))
                        + [0]
                        + [255] * (RANKED - 1)
                    )
                )


def _together(looks: "list[Characters]") -> "list[tuple[int, int, list[tuple[Characters, int]]]]":
    """For each character that any look has found, from the left: its mean place and score, and its number in those."""
    groups: list[tuple[int, list[tuple[Characters, int]]]] = []
    for _, look, n in sorted([(-there, look, n) for look, c in enumerate(looks) for n, there in enumerate(c.theres)]):
        um = looks[look].ums[n]
        near = [found for first, found in groups if abs(first - um) < _SAME_UM]
        if not near:
            groups.append((um, [(looks[look], n)]))
        elif looks[look] not in [characters for characters, _ in near[0]]:
            near[0].append((looks[look], n))
    together = []
    for _, found in sorted(groups, key=lambda group: group[0]):
        there = sum([c.theres[n] for c, n in found]) + _UNSEEN * (len(looks) - len(found))
        together.append((sum([c.ums[n] for c, n in found]) // len(found), there // len(looks), found))
    return together


def _mean(looks: "list[bytes]", there: int) -> bytes:
    layout = "%dH" % (len(looks[0]) // 2)
    means = [sum(each) // len(looks) for each in zip(*[struct.unpack(layout, scores) for scores in looks])]
    means[SCORES - 1] = EVEN + there
    return struct.pack(layout, *means)
