"""Reads a strip with the network, or with a taught font and the network as a second opinion."""

from firmware.inspect.cells import Cell, Cutter
from firmware.inspect.font import Font
from firmware.inspect.match import MIN_SCORE, Glyph, Matcher, Reading
from firmware.inspect.reader import network
from firmware.inspect.reader.letters import DIGITS, SURE, decide
from firmware.inspect.sampler import SHIFTS, Frame, measure_frame
from firmware.inspect.strips import Strip
from firmware.viper import const

_PLAIN = const(880)  # a taught model's score from which the character that was sent needs no second opinion
_CERTAIN = const(950)  # and from which the network cannot overrule it
_ALIKE = const(60)  # how far the character that was sent may trail the best model
_WIDEST_MM = 2.9  # a pitch


def read_strip(matcher: Matcher, strip: Strip, font: "Font | None", sent: "str | None") -> "Reading | None":
    """`sent` is the text, if that is known. Print that a taught `font` fits badly is read as if there were none."""
    reading = matcher.read(strip, font, sent is None) if font else None
    if reading and reading.font is font:
        return review(matcher, reading, sent)
    del reading
    return _untaught(matcher, strip, sent)


def _untaught(matcher: Matcher, strip: Strip, sent: "str | None") -> "Reading | None":
    canvas = matcher.canvas
    cutter = Cutter(canvas, strip)
    found = network.find(canvas, strip, *cutter.extent())
    gaps = sorted([after[0] - before[0] for before, after in zip(found, found[1:])]) or [canvas.width]
    usual = [gap for gap in gaps if gap * 4 < gaps[len(gaps) // 3] * 5]
    pitch = min(sum(usual) / len(usual), canvas.path.settings.samples(_WIDEST_MM))
    cells, kept = [], []
    last = 0
    for n, (x, scores) in enumerate(found):
        left = max(x - int(pitch * 0.55), (x + found[n - 1][0] + 1) // 2 if n else 0)
        right = min(x + int(pitch * 0.55) + 1, (x + found[n + 1][0] + 1) // 2 if n + 1 < len(found) else canvas.width)
        cell = cutter.cell(left, right)
        if cell:
            cell.spaces = max(0, int((x - last) / pitch - 0.65)) if cells else 0
            last = x
            cells.append(cell)
            kept.append(scores)
    del found
    if not cells:
        return None
    frame = measure_frame(canvas, cells, pitch)
    return Reading(strip, frame, _named(matcher, frame, cells, kept, _in_cells(sent, cells)), matcher.builtin)


def _in_cells(sent: "str | None", cells: "list[Cell]") -> str:
    """A character for each, or none if their numbers differ."""
    sent = sent.replace(" ", "") if sent else ""
    return sent if len(sent) == len(cells) else ""


def _named(matcher: Matcher, frame: Frame, cells: "list[Cell]", found: "list[bytes]", sent: str) -> "list[Glyph]":
    """Each has the built-in model that is most like it, if there is one, to grade its ink by."""
    chars, leads = decide(found, cells, sent)
    glyphs = matcher.among(frame, matcher.builtin, cells, chars, 1)
    for glyph, char, lead in zip(glyphs, chars, leads):
        glyph.char, glyph.score, glyph.margin = char, min(1000, MIN_SCORE * lead // SURE), lead // 8
    return glyphs


def review(matcher: Matcher, reading: Reading, sent: "str | None") -> Reading:
    """The same cells, with what the models cannot know put right: the text that was sent, and untaught characters."""
    font, glyphs, frame = reading.font, reading.glyphs, reading.frame
    taught = font.letters if font is not matcher.builtin else ""
    if taught and reading.text == sent and _is_plain(reading):
        return reading
    cells = [glyph.cell for glyph in glyphs]
    sent = _in_cells(sent, cells)
    for n, char in enumerate(sent):
        # A character that is nearly as like the one that was sent is that one. A digit must still beat all digits.
        if char in taught and not (glyphs[n].char == char and glyphs[n].sure()):
            other = matcher.among(frame, font, [cells[n]], [DIGITS if char in DIGITS else char], len(SHIFTS))[0]
            if other.char == char and other.score + _ALIKE >= glyphs[n].score:
                glyphs[n] = other
    found = network.find(matcher.canvas, reading.strip, cells[0].left, cells[-1].right)
    for n, other in enumerate(_named(matcher, frame, cells, [_at(found, cell) for cell in cells], sent)):
        glyph = glyphs[n]
        untaught = other.char not in taught and (other.sure() or other.char == "?")
        if glyph.char not in taught or sent[n : n + 1] not in taught:
            glyphs[n] = other
        elif untaught and glyph.score < _CERTAIN and glyph.char in network.ALPHABET:
            glyphs[n] = other
    return Reading(reading.strip, frame, glyphs, font)


def _is_plain(reading: Reading) -> bool:
    """Thin marks score lower than digits and letters, and are not mistaken for them."""
    return all([g.font is reading.font and (g.score >= _PLAIN or g.char < "0") for g in reading.glyphs])


def _at(found: "list[tuple[int, bytes]]", cell: Cell) -> bytes:
    inside = [(abs(2 * x - cell.x0 - cell.x1), scores) for x, scores in found if cell.left <= x < cell.right]
    return min(inside)[1] if inside else bytes(2 * network.SCORES)
