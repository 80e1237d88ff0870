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
