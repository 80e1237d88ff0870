"""Decides from the network's scores what each character is, and by how much. Leads are logarithms of odds."""

from firmware.inspect.cells import Cell
from firmware.inspect.network import ALPHABET, EVEN, MORE_CHARACTERS, NAT
from firmware.viper import const, halves, micropython, ptr16

DIGITS = "0123456789"
MORE = const(48)  # of a character's scores, the first that only board tcd1208's network has
NAMES = ALPHABET + "??????" + MORE_CHARACTERS  # what each score is of
SURE = const(320)  # the least lead that is believed

_LETTERS = const(16)  # the first of them in the alphabet
_POINT = const(12)
_COMMA = const(14)
_OTHER = const(41)
_MIDDLE = const(42)
_SIGNS = const(74)  # after the small letters
_THERE = const(128)  # the least score of a middle at which a character is believed to be there at all
_ALONE = const(384)  # what a letter loses with no letter beside it,
_BESIDE = const(448)  # and gains for each: an S among digits is more likely a 5
_OFF_CENTRE = const(384)  # less will do for a point among figures, which many faces set at the left of its cell
_SENT = const(1792)  # what a character gains by being the one that was sent,
_SENT_DIGIT = const(768)  # and what every digit gains if one was


@micropython.viper
def _best(scores: ptr16, n: int, count: int, beside: int, sent: int, digit: int) -> int:
    """The best character's number, and from bit 8 its lead. `sent` is a number too, or -1; an O is no `digit`."""
    best = 0
    rival = 0
    while n < count:
        score = scores[n] + int(NAT) * 16
        if n >= _LETTERS and n < _SIGNS and n != _OTHER:
            score += _BESIDE * beside - _ALONE
        elif n == 0 and beside and not digit:
            score += _BESIDE * beside - _ALONE  # it is the O too
        if n < 10 and digit:
            score += _SENT_DIGIT
        elif n == sent:
            score += _SENT
        if score > best >> 8:
            rival = best >> 8
            best = score << 8 | n
        elif score > rival:
            rival = score
        n += 1
        if n == _MIDDLE:
            n = int(MORE)
    rival = (best >> 8) - rival
    score = scores[_MIDDLE] - int(EVEN) - _THERE + SURE + int(NAT) * int(best & 255 == sent)
    if not beside and (best & 255 == _POINT or best & 255 == _COMMA):
        score += _OFF_CENTRE
    if score < rival:
        rival = score
    return best & 255 | rival * int(rival > 0) << 8


def is_there(scores: bytes) -> bool:
    return (scores[2 * _MIDDLE] | scores[2 * _MIDDLE + 1] << 8) >= EVEN + _THERE


def decide(found: "list[bytes]", cells: "list[Cell]", sent: str) -> "tuple[list[str], list[int]]":
    """The character in each cell, and its lead. `sent` has one for each, or is empty if the text is not known."""
    letters = [0] + [_LETTERS <= _best(halves(s), 0, len(s) // 2, 1, -1, 0) & 255 < _SIGNS for s in found] + [0]
    chars, leads = [], []
    for n, scores in enumerate(found):
        count, char = len(scores) // 2, sent[n : n + 1]
        wanted = NAMES[:count].find("0" if char == "O" else char) if char not in "?" else -1
        best = _best(halves(scores), 0, count, letters[n] + letters[n + 2], wanted, char.isdigit())
        chars.append(char if best & 255 == wanted else NAMES[best & 255])
        leads.append(best >> 8)
    if any(letters) and not sent:
        _tell_o_from_0(chars, cells)
    return chars, leads


def _tell_o_from_0(chars: "list[str]", cells: "list[Cell]") -> None:
    """Many printers have one shape for both. It is a letter within a word, alone at a word's end, and in OCT."""
    first = 0
    for n, char in enumerate(chars):
        if char != "0" or cells[n].spaces:
            first = n + (char != "0")
        after = chars[n + 1] if n + 1 < len(chars) and not cells[n + 1].spaces else " "
        if char == "0" and after != "0":
            before = chars[first - 1] if first and not cells[first].spaces else " "
            letters = before.isalpha() + after.isalpha()
            if letters == 2 or (letters and first == n and not before.isdigit() and not after.isdigit()):
                chars[first : n + 1] = ["O"] * (n + 1 - first)
            elif chars[n + 1 : n + 3] == ["C", "T"]:
                chars[n] = "O"
