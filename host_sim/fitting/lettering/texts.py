"""What the drawn strings say: dates, times, amounts and words, with enough nonsense that none is taken on trust."""

import string
from collections.abc import Callable

from host_sim.fitting.canvas import Random
from host_sim.fitting.lettering.faces import _SIGNS, ANY_WIDE
from host_sim.fitting.lettering.shapes import OTHERS, WIDE
from host_sim.world.printer.katakana import KATAKANA

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SMALL = "".join(char for char in OTHERS if char.isalpha())
_AFTER = ("",) * 8 + ("-", "+", "*", "%", "€", "Cr", "Dr", "CR", "DR", "cr", "dr")
_KATAKANA = "".join(char for char in KATAKANA if char not in "ｰ･､｡")  # those are like a dash, a point and a comma


def _some(chars: str, low: int, high: int, rng: Random) -> str:
    return "".join(chars[n] for n in rng.integers(len(chars), size=rng.integers(low, high + 1)))


def _digits(low: int, high: int, rng: Random) -> str:
    return _some(string.digits + "0012", low, high, rng)


def _word(rng: Random) -> str:
    kind = rng.choice(9, p=(0.3, 0.11, 0.11, 0.1, 0.08, 0.17, 0.05, 0.045, 0.035))
    if kind == 0:
        return _some("---///..::", 1, 1, rng).join(
            _digits(1, 4, rng) if rng.random() < 0.3 else _digits(2, 2, rng) for _ in range(3)
        )
    if kind == 1:
        return _digits(1, 10, rng)
    if kind == 2:
        between = _some("  -/", 1, 1, rng) * (rng.random() < 0.35)
        return between.join((_digits(2, 2, rng), _MONTHS[rng.integers(12)], _digits(2, 2, rng)))
    if kind == 3:
        amount = f"{rng.integers(10 ** rng.integers(3, 8)):,}" + ("." + _digits(2, 2, rng)) * (rng.random() < 0.6)
        return "*" * int(rng.choice((0, 1, 1, 2, 4))) + amount + _some("*-", 1, 1, rng) * (rng.random() < 0.15)
    if kind == 4:
        return _some(string.digits * 2 + "--//.:,*", 4, 10, rng).strip(".:,") or "0"
    if kind == 5:
        return _some(string.ascii_uppercase, 2, 8, rng)
    if kind == 6:
        return "".join(_digits(1, 3, rng) + _some("".join(WIDE) + "年月日" + ANY_WIDE * 6, 1, 1, rng) for _ in range(3))
    if kind == 7:
        return _some(string.ascii_uppercase, 0, 1, rng) + _some(_SMALL, 2, 6, rng)
    return _some("".join(OTHERS) + string.digits + string.ascii_uppercase, 2, 7, rng)


def _amount(rng: Random) -> str:
    """With whatever a statement sets about one."""
    number = f"{rng.integers(10 ** rng.integers(3, 8)) / 100:,.2f}"
    number = number.translate(str.maketrans(",.", ".,")) if rng.random() < 0.3 else number
    if rng.random() < 0.4:
        return number
    before = rng.choice(("", "", "", "-", "+", "(", "$", "$", "£", "¥", "€", "*", "**", "=", "Rs.", "RM", "-$", "@"))
    return f"{before}{number}" + (")" if before == "(" else str(rng.choice(_AFTER)))


def any_word(rng: Random) -> str:
    """Of all ASCII, and of what else a printer's code page has."""
    kind = rng.choice(7, p=(0.36, 0.24, 0.16, 0.1, 0.07, 0.05, 0.02))
    if kind == 0:
        return _word(rng)
    if kind == 1:
        return _amount(rng)
    if kind == 2:
        return _some(string.ascii_uppercase, 0, 1, rng) + _some(string.ascii_lowercase, 2, 7, rng)
    if kind == 3:
        return _some(string.punctuation * 2 + string.digits * 3 + string.ascii_letters + "£¥€", 3, 8, rng)
    if kind == 4:
        return _some(string.ascii_letters + string.digits * 5, 3, 9, rng)
    return _some(_KATAKANA if kind == 5 else string.ascii_lowercase + "àáâäåçèéêëìíîïñòóôöùúü", 2, 7, rng)


def _signed_word(rng: Random) -> str:
    """As `any_word`, with the code pages' signs, which a flipped bit puts in the midst of an amount."""
    kind = rng.random()
    if kind > 0.22:
        return any_word(rng)
    if kind > 0.19:
        return _some(_SIGNS + string.digits * 8, 3, 7, rng)
    number = f"{rng.integers(1000) / 100:.2f}"
    word = str(rng.choice((f"Rs.{number}", f"Rs.{number}", number + "Cr", number + "Dr", _amount(rng))))
    letters = [n for n, char in enumerate(word) if char.islower()]
    at = int(rng.choice(letters)) if letters and rng.random() < 0.7 else int(rng.integers(len(word)))
    sign = bytes([ord(word[at]) & 255 | 128]).decode(str(rng.choice(("cp437", "cp437", "cp850", "latin-1"))))
    return word[:at] + sign + word[at + 1 :] if sign in _SIGNS and rng.random() < 0.55 else word


def random_text(length: int, rng: Random, word: Callable[[Random], str] = _word) -> str:
    text = word(rng)
    while len(text) < length:
        text += " " * int(rng.choice((1, 1, 2))) + word(rng)
    return text[:length].strip()
