"""Which characters of a line each head sees, and whether that is enough to find the line again."""

from firmware.book.document import Document
from firmware.inspect.form import Form, View
from firmware.inspect.network import ALPHABET
from firmware.inspect.page.picture import EDGE_MM

_FEWEST = 3  # letters or digits that the search takes for an entry
_RULING_MM = 25  # of dashes or stars in succession, likewise
_UNTAUGHT = ALPHABET[:-1] + "O"
_SLIGHT = "｡｢｣､･ｰﾞﾟ"


def is_letter(char: str) -> bool:
    """A letter of any script, or a digit. MicroPython's `isalpha` knows only ASCII."""
    if char < "\x80":
        return char.isalpha() or char.isdigit()
    return char in "£¥€" or (char >= "\xc0" and not "\u2000" <= char < "\u3040" and char not in _SLIGHT)


def letters_in(text: str) -> int:
    return len([char for char in text if is_letter(char)])


def mostly_missing(found: str, sent: str) -> bool:
    """Was no more than half of the letters and digits found? One that is there counts, even if it is read as `?`."""
    return 2 * (letters_in(found) + found.count("?")) <= letters_in(sent) > 0


def seen_between(form: Form, text: str, left_mm: float, right_mm: float) -> "tuple[int, str]":
    """Only for old callers: `Form.text_between`."""
    return form.text_between(text, left_mm, right_mm)


def seen_by(form: Form, text: str, view: View) -> "tuple[int, str]":
    return form.text_between(text, view.left_mm, view.left_mm + view.width_mm)


def known_in(document: Document, view: View, seen: str, general: str = _UNTAUGHT) -> str:
    """With spaces for the characters that the view has not been taught, unless they are among the `general`."""
    font = document.font(view)
    known = (font.letters if font else "") + general
    return "".join([char if char in known else " " for char in seen])


def findable(document: Document, text: str) -> bool:
    """If not, the next visit would print over it."""
    form = document.form
    if document.search_column:
        seen = seen_by(form, text, form.date)[1]
        return letters_in(known_in(document, form.date, seen, document.work.builtin.letters)) >= _FEWEST
    if document.board.whole_line and letters_in(form.text_between(text, EDGE_MM, form.width_mm - EDGE_MM)[1]):
        return True
    ruling = int(_RULING_MM / form.print_pitch_mm)
    for head in document.board.heads:
        right_mm = min(head.left_mm + head.width_mm, form.width_mm - EDGE_MM)
        seen = form.text_between(text, max(head.left_mm, EDGE_MM), right_mm)[1]
        # Letters far apart would each pass for a speck.
        if any(letters_in(part) >= _FEWEST for part in seen.split("   ")) or any(c * ruling in seen for c in "-=*"):
            return True
    return False
