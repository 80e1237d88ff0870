"""What is checked of a request before anything moves."""

from firmware.book.document import Document
from firmware.book.sight import findable
from firmware.devices import Devices
from firmware.errors import ConfigError
from firmware.inspect.owner.compare import LONGEST
from firmware.inspect.text import spread
from firmware.schema import printable
from firmware.transaction.journal import MAX_LINES
from firmware.transaction.request import STOPS, Request

_LAST_ROWS = 4


def check_texts(request: Request) -> None:
    """Raise ConfigError unless they are lines of text, whatever the form and the printer."""
    lines = request.lines
    if lines is not None and request.text is not None:
        raise ConfigError("send text or lines, not both")
    if lines is not None and not (isinstance(lines, list) and 1 <= len(lines) <= MAX_LINES):
        raise ConfigError("lines: must be a list of 1 to %d texts" % MAX_LINES)
    last = request.expect_last
    if isinstance(last, list) and not 1 <= len(last) <= _LAST_ROWS:
        raise ConfigError("expect_last: a list must have the texts of 1 to %d rows" % _LAST_ROWS)
    for row in [] if last is None else last if isinstance(last, list) else [last]:
        if not (isinstance(row, str) and len(row) <= 200 and printable(row) and len(row.replace(" ", "")) <= LONGEST):
            raise ConfigError(
                "expect_last: must be one line of text, of at most %d characters besides spaces" % LONGEST
            )
    if request.stop_on not in STOPS:
        raise ConfigError("stop_on: must be %s or %s" % STOPS)
    for number, text in enumerate(request.texts()):
        if not isinstance(text, str) or not printable(text):
            raise _about(request, number, "text: must be text, and must not hold control characters")
    request.make_spaces_plain()


def check_request(request: Request, document: Document, devices: Devices) -> None:
    """Raise ConfigError for a request that could not be carried out."""
    form = document.form
    if request.page is not None and not document.knows_pages():
        raise ConfigError("page: form %s has no page number or page code" % form.name)
    if request.hold_ms and not document.board.whole_line:
        raise ConfigError("hold: only a board that sees the whole line can hold a book")
    check_texts(request)
    for number, text in enumerate(request.texts()):
        try:
            places = spread(text)
            if form.character_mm(len(places)) > form.width_mm:
                raise ConfigError("text: %d characters run off the page" % len(places))
            spine = form.grid.spine
            if spine:
                first, end = [max(0, int((mm - form.print_left_mm) / form.print_pitch_mm)) for mm in spine]
                if places[first : end + 1].strip(" "):
                    raise ConfigError("text: characters %d to %d would fall on the fold" % (first + 1, end + 1))
            devices.printer.check(text)
            if not findable(document, places):
                least = "a letter or a digit" if document.board.whole_line else "three letters"
                least = "digits" if document.search_column else least
                raise ConfigError("text: could not be found again; put a date, or %s, where a head looks" % least)
        except ConfigError as error:
            raise _about(request, number, str(error)) from None
        if number:
            devices.clock.tick()


def _about(request: Request, number: int, reason: str) -> ConfigError:
    return ConfigError("lines entry %d: %s" % (number + 1, reason) if request.lines else reason)
