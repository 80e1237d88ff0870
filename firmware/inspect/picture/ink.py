"""Measures the ink of every character of a line, a stretch at a time, from the line path's four planes.

The limits were set on the simulated heads of the qualification, and checked on the real crops of docs/figures.md.
"""

from firmware.errors import Fault
from firmware.inspect.linepath import LinePath
from firmware.inspect.picture.grey import LINES, Columns, Picture
from firmware.inspect.picture.pins import Dip, cell_profile, deepest_dip, ranked
from firmware.inspect.picture.planes import BANDS, SAMPLES, bands_held, count_lines, lines_held, slice_stretch
from firmware.inspect.picture.reading import height_of
from firmware.inspect.strokes import stroke_width_mm
from firmware.viper import const, words

SLICES = const(11)  # of the print's height
FEWEST = const(3)  # tall characters, to show a fault of the head

_BANDS_BYTES = const(56)  # for each character: four planes of each band
_TABLE = const(2048)  # where the tables begin in `room`, behind the band
_MOST = const(20)  # characters in a stretch, whose tables fit there
_PAPER = const(6)  # samples on each side of a stretch
_SHORTEST = const(24)  # lines of the planes, of print: 1.2 mm
_TALLEST = const(68)
_BRIDGE = const(5)  # the same, between two rows of dots
_PIN_GAP = const(16)  # and across a dead pin
_OWN = const(6)  # a line is the print's if it has so large a part of its contrast more than the paper beside it
_PALE = const(72)  # 256ths of contrast, of print that plane 3 may not hold


class Print:
    """The characters of a picture that are to be graded."""

    def __init__(self, xs: "list[int]", chars: "list[str]", unsure: "list[int]", pitch_mm: float) -> None:
        self.xs = xs  # their middles, from the left
        self.chars = chars
        self.unsure = unsure  # the numbers of those that may be other characters
        self.pitch_mm = pitch_mm


class _Cell:
    """One of them."""

    def __init__(self, x: int, char: str, sure: bool = True) -> None:
        self.x = x  # its middle in the picture
        self.char = char if sure else "?"
        self.tall = "0" <= char <= "9" or "A" <= char <= "Z"


class Stretch:
    """The ink of some neighbouring characters. Contrasts are PCS in 256ths."""

    def __init__(self, cells: "list[_Cell]") -> None:
        self.chars = "".join([cell.char for cell in cells])
        self.contrasts = bytearray(len(cells))  # of each character
        self.tall = 0  # how many characters the rest was measured on. With none, it means nothing.
        self.planes = [0.0] * 4  # the share of their height that each plane holds
        self.slices = bytearray()  # their contrast, from the top down
        self.middle_mm = self.height_mm = 0.0  # their middle, from the page's top; and from their top to their foot
        self.strokes_mm = (0.0, 0.0)  # the width of an upright stroke in planes 4 and 3
        self.lefts = bytearray()  # for each that has two sides, the hundredths of its contrast that the left has
        self.dip: Dip | None = None
        self.left_mm = 0.0  # where it begins on the page
        self.places = b""  # the samples from there to the middle of each


def _runs(valid: "list[bool]") -> "list[list[int]]":
    runs: list[list[int]] = []
    for line, is_valid in enumerate(valid):
        if is_valid and runs and line - runs[-1][1] <= _BRIDGE:
            runs[-1][1] = line + 1
        elif is_valid:
            runs.append([line, line + 1])
    return runs


def find_print(counts: bytearray, characters: int, ruled: "list[bool]", middle: int) -> "tuple[int, int]":
    """The valid-line run: the first line of the print, and the one after its last. They are equal if there is none.

    A line is valid if half of the characters have ink on it. Outside the print's core, a ruled line is not.
    """
    valid = [2 * count >= characters for count in counts]
    for line in range(len(valid)):
        if ruled[line >> 1] and abs(line - middle) > _SHORTEST * 3 // 4:
            valid[line] = False
    runs = [run for run in _runs(valid) if run[1] - run[0] > 2]
    core = [(min(end, middle + _SHORTEST) - max(first, middle - _SHORTEST), first, end) for first, end in runs]
    _, first, end = max(core or [(0, 0, 0)])
    for top, foot in runs:
        # What a dead pin has cut off is short. A neighbouring row goes on.
        if top < first and first - foot <= _PIN_GAP and end - top <= _TALLEST - 6:
            first = top
        elif foot > end and top - end <= _PIN_GAP and foot - first <= _TALLEST - 6:
            end = foot
    if end - first > _TALLEST:
        first, end = max(first, middle - _TALLEST * 2 // 5), min(end, middle + _TALLEST * 2 // 5)
    return (first, end) if end - first >= _SHORTEST else (0, 0)


def _profiles(picture: Picture, cells: "list[_Cell]", half: int, table: memoryview) -> None:
    """Two for each cell, one after the other: its ink, and any ruled line's."""
    for n, cell in enumerate(cells):
        first, end = max(0, cell.x - half), min(picture.width, cell.x + half)
        cell_profile(0, 0, picture.grey, picture.width, picture.lines, first, end, table, 2 * picture.lines * n)


def _across(table: memoryview, at: int, lines: int, count: int, rank: int) -> bytearray:
    """For each line, what so many characters have there."""
    profile = bytearray(lines)
    for line in range(lines):
        profile[line] = ranked(table, at + line, 2 * lines, count, rank)
    return profile


def _measure_tall(
    stretch: Stretch, path: LinePath, picture: Picture, tall: "list[_Cell]", half: int, middle: int, room: memoryview
) -> "tuple[int, int]":
    """`room` begins with their profiles. Returns the print's first line in the picture, and the one after its last."""
    x = picture.x_at(stretch.left_mm)
    count, held, counts = len(tall), room[2 * LINES * len(stretch.chars) :], bytearray(8 * BANDS)
    for n, cell in enumerate(tall):
        first, end = max(0, cell.x - half - x + 2), min(path.samples, cell.x + half - x + 2)
        lines_held(path.store, 0, path.samples, first >> 2, end >> 2, held, _BANDS_BYTES * n)
    usual = _across(room, 0, LINES, count, count // 2)
    beside, darkest = _across(room, LINES, LINES, count, count * 2 // 3), max(usual[middle - 10 : middle + 10])
    ruled = [_OWN * (usual[line] - beside[line]) < darkest for line in range(LINES)]
    count_lines(held, 0, count, 3 if darkest < _PALE else 2, counts)
    first, end = find_print(counts, count, ruled, 2 * middle)
    if first == end:
        return middle - 12, middle + 12
    stretch.tall, stretch.height_mm = count, (end - first) * 0.05
    stretch.middle_mm, stretch.places = picture.y_at((first + end + 1) / 4), bytes([cell.x - x for cell in tall])
    bands = range((first + 7) >> 3, (end + 3) >> 3)
    for plane in range(4):
        total = sum([bands_held(held, _BANDS_BYTES * n, plane, bands.start, bands.stop) for n in range(count)])
        stretch.planes[plane] = total / (count * len(bands))
    x0, x1 = max(0, tall[0].x - half - x), min(path.samples, tall[-1].x + half - x)
    lines = range(first + 3 + (end - first) // 7, end - (end - first) // 7, 2)
    stretch.strokes_mm = stroke_width_mm(path, x0, x1, lines, 4), stroke_width_mm(path, x0, x1, lines, 3)
    first, end = (first + 1) >> 1, (end + 1) >> 1
    for n in range(SLICES):
        top = first + (end - first - 4) * n // (SLICES - 1)
        stretch.slices.append(max(usual[top : top + 4]))  # a dot pitch, so every slice holds the middle of a dot
    stretch.dip = deepest_dip(_across(room, 0, LINES, count, count * 2 // 3), first, end, picture)
    return first, end


def _measure(
    path: LinePath, picture: Picture, columns: Columns, cells: "list[_Cell]", half: int, higher: int, room: memoryview
) -> Stretch:
    stretch, middle, table = Stretch(cells), LINES // 2 - max(-12, min(12, higher)), room[_TABLE:]
    tall = [cell for cell in cells if cell.tall]
    order = tall + [cell for cell in cells if not cell.tall]
    _profiles(picture, order, half, table)
    first, end = middle - 12, middle + 12
    if tall:
        x = max(0, cells[0].x - half - _PAPER) // 4 * 4
        stretch.left_mm = picture.mm_at(x)
        samples = min(SAMPLES, picture.width - x, (cells[-1].x + half + _PAPER - x + 3) // 4 * 4)
        slice_stretch(path, picture, x, samples, words(room[:_TABLE]))
        if path.paper.saturated_bands() > 1:
            raise Fault("saturated", "the sensor was saturated during a pass")
        first, end = _measure_tall(stretch, path, picture, tall, half, middle, table)
    for n, cell in enumerate(order):
        # The filter would erase a dash, so a slight character goes by its darkest line.
        lines = end - first + 2 * (not cell.tall)
        rank = lines * 4 // 5 if cell.tall and cell.char != "?" else lines - 1
        stretch.contrasts[cells.index(cell)] = ranked(table, 2 * LINES * n + first, 1, lines, rank)
        if cell.tall and cell.char not in "1IJLT47" and half < cell.x < picture.width - half:
            left = max(columns.peaks[cell.x - half : cell.x - half // 4])
            stretch.lefts.append(100 * left // (1 + left + max(columns.peaks[cell.x + half // 4 : cell.x + half])))
    return stretch


def in_stretches(xs: "list[int]", half: int) -> "list[range]":
    """The characters with those middles, in as few stretches as fit the line path. A word is cut only if it must be."""
    groups, first, most = [], 0, SAMPLES - 2 * (half + _PAPER) - 3
    while first < len(xs):
        end = first + len([x for x in xs[first : first + _MOST] if x - xs[first] <= most])
        if end < len(xs):
            gaps = [n for n in range((first + end) // 2 + 1, end + 1) if xs[n] - xs[n - 1] > 3 * half]
            end = gaps[-1] if gaps else end
        groups.append(range(first, end))
        first = end
    return groups


def measure(path: LinePath, picture: Picture, columns: Columns, line: Print, room: memoryview) -> "list[Stretch]":
    """The path's store and `room` are overwritten."""
    half, stretches, higher = int(line.pitch_mm / picture.sample_mm / 2 + 0.5), [], 0
    for group in in_stretches(line.xs, half):
        cells = [_Cell(line.xs[n], line.chars[n], n not in line.unsure) for n in group]
        higher = height_of(picture, cells[0].x - half, cells[-1].x + half, 0, higher)
        stretches.append(_measure(path, picture, columns, cells, half, higher, room))
    return stretches


def fine_dip(picture: Picture, stretch: Stretch, pitch_mm: float, room: memoryview) -> Dip:
    """In a closer picture of a stretch that has been measured."""
    cells = [_Cell(picture.x_at(stretch.left_mm) + x, "0") for x in stretch.places]
    _profiles(picture, cells, int(pitch_mm / picture.sample_mm / 2 + 0.5), room)
    profile = _across(room, 0, picture.lines, len(cells), len(cells) * 2 // 3)
    first = int((stretch.middle_mm - picture.y_mm - stretch.height_mm / 2) / picture.line_mm + picture.lines / 2)
    return deepest_dip(
        profile, max(0, first), min(picture.lines, first + int(stretch.height_mm / picture.line_mm) + 1), picture
    )


def middles_in(picture: Picture, stretches: "list[Stretch]") -> "list[tuple[int, int]]":
    """Where the print has been measured: a sample, and the print's middle there in 256ths of a line from the top."""
    middles = []
    for stretch in stretches:
        if stretch.tall >= FEWEST:
            line = (stretch.middle_mm - picture.y_at(0)) / picture.line_mm
            middles.append((picture.x_at(stretch.left_mm) + stretch.places[stretch.tall // 2], int(256 * line)))
    return middles
