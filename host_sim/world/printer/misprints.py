"""What a bad cable or printer makes of a line. Its ribbon and its head are sound."""

import numpy as np

MISPRINTS = ("cut", "digit", "digit", "lost", "blank", "mark", "extra")


def misprint(text: str, kind: str, rng: np.random.Generator) -> str:
    """`text` must end in an amount such as 1.00."""
    text = text.rstrip()
    inked = [n for n, char in enumerate(text) if char != " "]
    places = {
        "cut": inked[3:],
        "digit": [n for n in inked if text[n].isdigit()],
        "mark": [n for n in inked if text[n] in ".,"],
        "extra": [n - 1 for n in inked if n and text[n].isdigit() and text[n - 1] == " "] + [len(text)],
    }.get(kind, inked)
    at = int(rng.choice(places))
    if kind == "cut":
        return text[:at]
    if kind == "mark":
        other = str(rng.choice([" ", ".,"[text[at] == "."]]))
    elif kind in ("digit", "extra"):
        other = str(rng.choice([digit for digit in "0123456789" if digit != text[at : at + 1]]))
    else:
        other = " " * (kind == "blank")  # a lost character draws the rest of the line after it
    return text[:at] + other + text[at + 1 :]


# What goes wrong with the bytes, and how often. A line that is cut short has lost all of its last bytes.
MECHANISMS = {
    "flipped": 0.5,
    "lost": 0.1,
    "added": 0.1,
    "repeated": 0.08,
    "code_page": 0.08,
    "twice": 0.06,
    "cut": 0.08,
}
_OTHER_PAGES = ("cp437", "cp850", "latin-1", "katakana", "seven_bits")


def _encoded(text: str, code_page: str) -> bytes:
    if code_page == "katakana":
        return text.replace("¥", "\\").encode("shift_jis")
    return text.encode(code_page)


def _printed(data: bytes, code_page: str) -> str:
    """A control code prints nothing, DEL takes back a character, and a byte that the table lacks leaves a space."""
    text = ""
    for byte in data:
        byte &= 127 if code_page == "seven_bits" else 255
        if byte == 0x7F:
            text = text[:-1]
        elif byte == 0x5C and code_page == "katakana":
            text += "¥"
        elif byte >= 0x20:
            codec = {"katakana": "shift_jis", "ascii": "cp437", "seven_bits": "ascii"}.get(code_page, code_page)
            char = bytes([byte]).decode(codec, "ignore")
            text += char if char.isprintable() and char else " "
    return text


def garbled(text: str, code_page: str, mechanism: str, rng: np.random.Generator) -> str:
    """What is printed of a line that this befalls, anywhere in it. That may still be the line."""
    data = _encoded(text, code_page)
    inked = [n for n, byte in enumerate(data) if byte != 32]
    at = int(rng.choice(inked)) if rng.random() < 0.8 else int(rng.integers(len(data)))
    match mechanism:
        case "flipped":
            data = data[:at] + bytes([data[at] ^ 1 << int(rng.integers(8))]) + data[at + 1 :]
        case "lost":
            data = data[:at] + data[at + 1 :]
        case "added":
            at = len(data) if rng.random() < 0.3 else at
            data = data[:at] + bytes([int(rng.integers(256))]) + data[at:]
        case "repeated":
            data = data[: at + 1] + data[at:]
        case "code_page":
            code_page = str(rng.choice(_OTHER_PAGES))
        case "twice":
            data += data
        case "cut":
            data = data[: max(at, inked[min(3, len(inked) - 1)])]
    return _printed(data, code_page).rstrip()


def wrong_line(text: str, code_page: str, rng: np.random.Generator) -> tuple[str, str]:
    """Some mechanism, and what it has made of the line, which differs from it."""
    while True:
        mechanism = str(rng.choice(list(MECHANISMS), p=list(MECHANISMS.values())))
        printed = garbled(text, code_page, mechanism, rng)
        if printed != text.rstrip():
            return mechanism, printed
