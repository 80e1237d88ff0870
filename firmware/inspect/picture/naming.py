"""Holds the text network's ranking of a character against the one that should stand there.

Leads are in 16ths of a factor of e. The look-alikes are those that faces really confuse. No flipped bit turns a
figure into one of its own.
"""

import struct

from firmware.inspect.network import EVEN, SCORES
from firmware.inspect.picture.text_net import ALPHABET, RANKED, behind
from firmware.inspect.reader.letters import MORE, NAMES
from firmware.viper import const

_NAMES = bytes([min(ord(char), 255) for char in ALPHABET])
_OTHER = const(96)
_NUMBERS = bytes([_NAMES.find(b"0" if code == 79 else bytes([code])) % (_OTHER + 1) for code in range(128)])  # by ASCII
_SMALL = const(41)  # the first small letter
_SMALL_ODDS = const(256)  # by which one is less likely in a statement than a capital, in 256ths of a factor of e
_RARE_ODDS = const(768)  # and a sign that no amount has
_COLON_ODDS = const(96)  # by which a colon is likelier than it looks. Set on the real crops of docs/figures.md.
_DASH = _NUMBERS[ord("-")]
_ALLOWED = const(48)  # by which a look-alike may lead a figure
_UNKNOWN = const(56)  # by which a figure must lead further a sign that the network is apt to take for it

_LIKE_A_FIGURE = {
    "0": "oDQ", "1": "lI|", "2": "Zz", "5": "Ss", "6": "Gb", "8": "B", "9": "gq", "D": "0", "s": "a8",
    "(": "{[", ")": "}]", "£": "Ef", "¥": "Y", "€": "EC",
}  # fmt: skip
# Any of a group may stand for another, in words. A small letter may differ from its capital only in height.
_GROUPS = "1lI|!i 0oDQ 5Ss 2Zz 8B 9gq cC vV wW xX uU pP kK yY jJ '` ({[ )}]"
# Characters outside the alphabet, and for each the one of ASCII that it is most like.
_FOREIGN = "àáâäåçèéêëìíîïñòóôöùúûü｡｢｣､･ｰﾉﾆｴﾛﾄﾚﾌﾞﾟｺﾖｲﾍｪｫｧｨ"
_LIKEST = "aaaaaceeeeiiiinoooouuuu.[],.-/=I0bL7\"']31^x*r1"


def number_of(char: str) -> int:
    """In the alphabet. The last for any that it lacks."""
    code = ord(char)
    if code < 128:
        return _NUMBERS[code]
    return "£¥€".find(char) + _OTHER - 3 if char in "£¥€" else _OTHER


def name_of(ranking: bytes) -> str:
    """The likeliest character, or `?` for one outside the alphabet."""
    number = ranking[0]
    return chr(_NAMES[number]) if number < _OTHER - 1 else "€?"[number - _OTHER + 1]


def figure_lead(ranking: bytes, char: str, pale: bool = False) -> int:
    """Over every other character. It is negative if another leads. In `pale` print, every letter is a look-alike."""
    wanted, rival = number_of(char), ranking[-1]
    for rank in range(RANKED):
        trailing = ranking[RANKED + rank]
        if trailing - _UNKNOWN >= rival:
            break
        if ranking[rank] != wanted:
            name = chr(_NAMES[ranking[rank]])
            alike = name in _LIKE_A_FIGURE.get(char, "") or (pale and char.isdigit() and "A" <= name <= "z")
            # Some of a code page's signs are like small letters, as less-or-equal is like s.
            wary = (name in "<=>" and "a" <= char <= "z") or char + name == "7?"  # and those two are one bit apart
            rival = min(rival, trailing + _ALLOWED * alike - _UNKNOWN * wary)
    return rival - (behind(ranking, wanted) if ranking[0] != wanted else 0)


def can_judge(char: str) -> bool:
    """The network has seen ASCII, its currency signs, small letters with accents, and katakana."""
    return char < "\x7f" or char in "£¥€" or char in _FOREIGN or "｡" <= char <= "ﾟ"


def trails(ranking: bytes, char: str) -> int:
    """How far the likeliest of that character and its look-alikes is behind the best."""
    least, at = behind(ranking, number_of(char)), _FOREIGN.find(char)
    char = _LIKEST[at : at + 1] if at >= 0 else "0" if char == "O" else char
    if least and char:
        for other in char + "".join([group for group in _GROUPS.split() if char in group]):
            least = min(least, behind(ranking, number_of(other)))
    return least


def all_scores(ranking: bytes, there: int) -> bytes:
    """Halfwords in the order of `letters.NAMES`, for a text that is not known. Rare characters start behind."""
    scores = bytearray(struct.pack("H", EVEN - 16 * behind(ranking, -1)) * len(NAMES))
    for rank in range(RANKED):
        number = ranking[rank]
        name = chr(_NAMES[number])
        rarity = 0 if number < _SMALL or name in "$()+£¥\xff" else _SMALL_ODDS if name.isalpha() else _RARE_ODDS
        # A code page has level strokes that nothing tells from a worn dash, and a worn colon's upper dot is pale.
        rarity += _RARE_ODDS * (number == _OTHER and _DASH in (ranking[0], ranking[1])) - _COLON_ODDS * (name == ":")
        at = _SMALL if number == _OTHER else number if number < _SMALL else number + MORE - _SMALL
        struct.pack_into("H", scores, 2 * at, EVEN - 16 * ranking[RANKED + rank] - rarity)
    struct.pack_into("H", scores, 2 * SCORES - 2, EVEN + there)
    return bytes(scores)
