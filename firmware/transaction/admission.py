"""What is checked of a request before anything moves."""

from firmware.document import Document
from firmware.errors import ConfigError
from firmware.schema import printable, quote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.devices import Printer
    from firmware.station import Request

_DATE_CHARACTERS = 3  # the fewest that the search takes for an entry


def check_request(request: "Request", document: Document, printer: "Printer") -> None:
    """Raise ConfigError for a request that could not be carried out."""
    form, text = document.form, request.text
    if request.page is not None and not document.knows_pages():
        raise ConfigError("page: form %s has no page number or page code" % form.name)
    if text is None:
        return
    if not printable(text):
        raise ConfigError("text: must not hold control characters")
    if form.print_left_mm + len(text) * 25.4 / form.cpi > form.width_mm:
        raise ConfigError("text: %d characters run off the page" % len(text))
    printer.check(text)
    for view in [form.date] + form.columns:
        seen = form.text_in(view, text)
        if seen is None:
            raise ConfigError("text: a character lies on the edge of head %d's window" % view.head)
        font = document.font(view)
        known = (font.letters if font else "") + document.work.builtin.letters
        for char in seen.replace(" ", ""):
            if char not in known:
                raise ConfigError("text: %s cannot be checked; teach it first" % quote(char))
        # The search sees only this column, so an entry must leave something there to find.
        if view is form.date and len([char for char in seen if char.isdigit() or char.isalpha()]) < _DATE_CHARACTERS:
            raise ConfigError("text: must put a date in the date column")
