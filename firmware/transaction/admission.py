"""What is checked of a request before anything moves."""

from firmware.book.document import Document
from firmware.book.sight import findable
from firmware.devices import Devices
from firmware.errors import ConfigError
from firmware.inspect.owner.compare import LONGEST
from firmware.schema import printable
from firmware.transaction.journal import MAX_LINES
from firmware.transaction.request import Request


def check_texts(request: Request) -> None:
    """Raise ConfigError unless they are lines of text, whatever the form and the printer."""
    lines = request.lines
    if lines is not None and request.text is not None:
        raise ConfigError("send text or lines, not both")
    if lines is not None and not (isinstance(lines, list) and 1 <= len(lines) <= MAX_LINES):
        raise ConfigError("lines: must be a list of 1 to %d texts" % MAX_LINES)
    last = request.expect_last
    if last is not None and not (
        isinstance(last, str) and len(last) <= 200 and printable(last) and len(last.replace(" ", "")) <= LONGEST
    ):
        raise ConfigError("expect_last: must be one line of text, of at most %d characters besides spaces" % LONGEST)
    for number, text in enumerate(request.texts()):
        if not isinstance(text, str) or not printable(text):
            raise _about(request, number, "text: must be text, and must not hold control characters")


def check_request(request: Request, document: Document, devices: Devices) -> None:
    """Raise ConfigError for a request that could not be carried out."""
    form = document.form
    if request.page is not None and not document.knows_pages():
        raise ConfigError("page: form %s has no page number or page code" % form.name)
    check_texts(request)
    for number, text in enumerate(request.texts()):
        try:
            if form.character_mm(len(text)) > form.width_mm:
                raise ConfigError("text: %d characters run off the page" % len(text))
            spine = form.grid.spine
            if spine:
                first, end = [max(0, int((mm - form.print_left_mm) / form.print_pitch_mm)) for mm in spine]
                if text[first : end + 1].strip(" "):
                    raise ConfigError("text: characters %d to %d would fall on the fold" % (first + 1, end + 1))
            devices.printer.check(text)
            if not findable(document, text):
                raise ConfigError("text: could not be found again; put a date, or three letters, where a head looks")
        except ConfigError as error:
            raise _about(request, number, str(error)) from None
        if number:
            devices.clock.tick()


def _about(request: Request, number: int, reason: str) -> ConfigError:
    return ConfigError("lines entry %d: %s" % (number + 1, reason) if request.lines else reason)
