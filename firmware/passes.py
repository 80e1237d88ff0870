"""A book's heads and transport, as the row finder uses them."""

from firmware.document import Document
from firmware.grading import scan_row
from firmware.inspect.match import Reading
from firmware.inspect.page.finder import Finder
from firmware.inspect.page.network import weights_path
from firmware.inspect.page.picture import Eye, eyes_on
from firmware.inspect.row import read_stored

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.inspect.page.design import Design
    from firmware.inspect.workspace import Recogniser


class BookPasses:
    def __init__(self, document: Document) -> None:
        self._document = document

    def finder(self, design: "Design | None") -> Finder:
        document = self._document
        form, shading = document.form, document.scanner.shading
        heads = [(h.left_mm, h.sample_mm, s.dark, s.white) for h, s in zip(document.board.heads, shading)]
        return Finder(document.work, form.grid, eyes_on(form.width_mm, heads), design, self)

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        document = self._document
        document.scanner.select(eye.head, eye.offset, len(eye.dark))
        document.scanner.scan(recogniser, document.place_of(from_mm), document.place_of(to_mm), step_mm)

    def read(self, y_mm: float) -> "Reading | None":
        document = self._document
        scan_row(document, document.form.date, y_mm)
        return read_stored(document.work, document.font(document.form.date))

    def weights(self, at: int, out: memoryview) -> None:
        self._document.shelf.read(weights_path(), at, out)
