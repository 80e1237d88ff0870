"""A transaction that prints nothing, and sends the host the picture of one row. None of it is stored."""

from binascii import b2a_base64

from firmware.book.document import Document
from firmware.book.line.inspector import LineInspector
from firmware.errors import ConfigError, Fault
from firmware.inspect.arithmetic import _rounded
from firmware.inspect.picture.grey import LINES, WHITE
from firmware.transaction.request import Request
from firmware.transaction.steps import Transaction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.transaction.handover import Parts

_READ_MS = 2000  # for the host to take one line of it


class Snapshot(Transaction):
    def __init__(self, station: "Parts", document: Document, request: Request) -> None:
        """Raises ConfigError before anything moves."""
        if request.row > len(document.form.grid.tops):
            raise ConfigError("row: form %s has rows 1 to %d" % (document.form.name, len(document.form.grid.tops)))
        super().__init__(station, document, request)

    def _serve(self) -> None:
        self._entry()
        inspector, state = LineInspector(self._document), self._state
        self._feed(inspector)
        state.enter("survey")
        inspector.page.search()  # which finds where the design lies
        facts = self._reply.keys["picture"] = {"width": 0, "height": LINES, "white": WHITE}
        for picture, own in inspector.pictures_of(self._request.row):
            if not facts["width"]:
                facts["left_mm"], facts["top_mm"] = _rounded(picture.left_mm, 2), _rounded(picture.y_at(0), 2)
                facts["sample_mm"], facts["line_mm"] = picture.sample_mm, picture.line_mm
            for line in range(LINES):
                grey = picture.grey[line * picture.width + own.start : line * picture.width + own.stop]
                state.observer.event(
                    "picture", {"x": facts["width"], "y": line, "grey": b2a_base64(bytes(grey))[:-1].decode()}
                )
                self._devices.clock.tick()
                if not self._handover.until(state.observer.caught_up, _READ_MS):
                    raise Fault("host", "the host does not take the picture")
            facts["width"] += len(own)
        self._reply.first_row(self._request.row)
        self._eject()
