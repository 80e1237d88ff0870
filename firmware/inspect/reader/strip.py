"""Reads a strip with the network, or with a taught font and the network as a second opinion."""

from firmware.inspect import network
from firmware.inspect.cells import Cell
from firmware.inspect.font import Font
from firmware.inspect.match import MIN_MARGIN, MIN_SCORE, Glyph, Matcher, Reading
from firmware.inspect.reader.cutting import cut
from firmware.inspect.reader.letters import DIGITS, SURE, decide
from firmware.inspect.sampler import SHIFTS, Frame, measure_frame
from firmware.inspect.strips import Strip
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.inspect.reader.cutting import Find

_PLAIN = const(880)  # a taught model's score from which the character that was sent needs no second opinion
_CERTAIN = const(950)  # and from which the network cannot overrule it
_LONE = const(900)  # and from which a letter is believed on the model's word alone: letters have many look-alikes
_ALIKE = const(30)  # how far the character that was sent may trail a perfect fit; it may trail a poor one further,
_SMALL = const(50)  # and further still if it is a small letter, on which the network has no opinion
_PER_MARGIN = const(26)  # of the network's lead, so that damaged print needs twice the least one to match


def read_strip(
    matcher: Matcher, strip: Strip, font: "Font | None", sent: "str | None", find: "Find"
) -> "Reading | None":
    """`sent` is the text, if that is known. Print that a taught `font` fits badly is read as if there were none."""
    reading = matcher.read(strip, font, sent is None) if font else None
    if reading and reading.font is font:
        return review(matcher, reading, sent, find)
    return _untaught(matcher, strip, sent, find)


def _untaught(matcher: Matcher, strip: Strip, sent: "str | None", find: "Find") -> "Reading | None":
    cells, found, pitch = cut(matcher.canvas, strip, find)
    if not cells:
        return None
    for end in (0, -1):
        # The known text has no place for what the window's edge cuts, such as a row's number.
        cut_off = cells[end].x0 <= 1 or cells[end].x1 >= matcher.canvas.width - 1
        if sent and cut_off and len(cells) > max(1, len(sent.replace(" ", ""))):
            cells.pop(end)
            found.pop(end)
    frame = measure_frame(matcher.canvas, cells, pitch)
    return Reading(strip, frame, _named(matcher, frame, cells, found, _in_cells(sent, len(cells))), matcher.builtin)


def _in_cells(sent: "str | None", count: int) -> str:
    """A character for each of so many cells, or none if their numbers differ."""
    sent = sent.replace(" ", "") if sent else ""
    return sent if len(sent) == count else ""


def _named(matcher: Matcher, frame: Frame, cells: "list[Cell]", found: "list[bytes]", sent: str) -> "list[Glyph]":
    """Each has the built-in model that is most like it, if there is one, to grade its ink by."""
    chars, leads = decide(found, cells, sent)
    glyphs = matcher.among(frame, matcher.builtin, cells, chars, 1)
    for glyph, char, lead in zip(glyphs, chars, leads):
        glyph.char, glyph.score = char, min(1000, MIN_SCORE * lead // SURE) * (char != "?")
        glyph.margin = lead // _PER_MARGIN
    return glyphs


def review(matcher: Matcher, reading: Reading, sent: "str | None", find: "Find") -> Reading:
    """The same cells, with what the models cannot know put right: the text that was sent, and untaught characters."""
    font, glyphs, frame = reading.font, reading.glyphs, reading.frame
    taught = font.letters if font is not matcher.builtin else ""
    if taught and reading.text == sent and _is_plain(reading):
        return reading
    known = _in_cells(sent, len(glyphs))
    _allow_look_alikes(matcher, reading, taught, known)
    others, found, _ = cut(matcher.canvas, reading.strip, find)
    if others and sent is None:
        _add_pale_ends(glyphs, others)
    cells = [glyph.cell for glyph in glyphs]
    found = [_at(others, found, cell) for cell in cells]
    for n, other in enumerate(_named(matcher, frame, cells, found, known)):
        glyphs[n] = _settle(glyphs[n], other, taught, known[n : n + 1])
    return Reading(reading.strip, frame, glyphs, font)


def _allow_look_alikes(matcher: Matcher, reading: Reading, taught: str, sent: str) -> None:
    """Nearly as like the character that was sent will do, but a digit must still beat all digits."""
    for n, char in enumerate(sent):
        glyph = reading.glyphs[n]
        if char in taught and not (glyph.char == char and glyph.sure()):
            choice = DIGITS if char in DIGITS else char
            other = matcher.among(reading.frame, reading.font, [glyph.cell], [choice], len(SHIFTS))[0]
            allowed = _ALIKE + (1000 - glyph.score) // 2 + _SMALL * char.islower()
            if other.char == char and glyph.score - other.score <= allowed:
                reading.glyphs[n] = other


def _add_pale_ends(glyphs: "list[Glyph]", others: "list[Cell]") -> None:
    """The models take a pale first or last character for a speck. `others` are the network's cells."""
    for end in (0, -1):
        cell, own = others[end], glyphs[end].cell
        if own.left - 4 <= cell.right <= own.left + 4 or own.right - 4 <= cell.left <= own.right + 4:
            (cell if end else own).spaces = 0
            glyphs.insert(len(glyphs) * -end, Glyph(cell))


def _settle(glyph: Glyph, other: Glyph, taught: str, sent: str) -> Glyph:
    """Between a taught model's answer and the network's `other`. `sent` is the character, if that is known."""
    if glyph.char not in taught or sent not in taught:
        return other
    fits = glyph.score >= (_PLAIN if other.char in taught else _CERTAIN)
    comparable = glyph.char in network.ALPHABET
    # A letter that was never taught fits some digit best, so the models cannot vouch for a digit against it.
    vouched = glyph.sure() and glyph.char == sent and (other.char in taught or sent not in DIGITS)
    if other.sure() and not glyph.sure() and other.char in DIGITS and (not sent or glyph.score >= MIN_SCORE):
        return other  # teaching a font must not lose a digit. One that was sent and fits nothing is damaged.
    if other.char == glyph.char:
        glyph.margin = max(glyph.margin, MIN_MARGIN * other.sure())
    elif not fits and other.sure() and (comparable or sent) and not vouched:
        if not (glyph.sure() and other.char in taught and glyph.char in DIGITS and other.char in DIGITS):
            return other
        glyph.margin = 0  # each is sure of another digit
    elif not fits and other.char == "?" and other.margin >= SURE // _PER_MARGIN and comparable:
        return other
    elif not sent and glyph.char > "9" and (glyph.score < _LONE or glyph.margin < 3 * MIN_MARGIN):
        glyph.margin = 0
    elif not sent and not fits and not other.margin:
        glyph.margin = 0  # no character's middle is here, so this is part of a wide one
    return glyph


def _is_plain(reading: Reading) -> bool:
    """Thin marks score lower than digits and letters, and are not mistaken for them."""
    return all([g.font is reading.font and (g.score >= _PLAIN or g.char < "0") for g in reading.glyphs])


def _at(others: "list[Cell]", found: "list[bytes]", cell: Cell) -> bytes:
    """The scores of the network's character whose middle is in this cell, and nearest to its own."""
    offsets = [abs(other.left + other.right - cell.left - cell.right) for other in others]
    if offsets and min(offsets) <= cell.right - cell.left:
        return found[offsets.index(min(offsets))]
    return bytes(2 * network.SCORES)
