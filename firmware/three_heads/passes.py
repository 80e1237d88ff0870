"""A book's heads and transport, as the row finder uses them."""

from firmware.book.document import Document
from firmware.inspect.match import Reading
from firmware.inspect.page.picture import Eye, eyes_on
from firmware.inspect.stored_row import read_stored
from firmware.three_heads.finder import Finder
from firmware.three_heads.proof_net import weights_path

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
        self._document.scan(eye, recogniser, from_mm, to_mm, step_mm)

    def read(self, y_mm: float) -> "Reading | None":
        document = self._document
        document.scan_row(document.form.date, y_mm)
        return read_stored(document.work, document.font(document.form.date))

    def weights(self, at: int, out: memoryview) -> None:
        self._document.shelf.read(weights_path(), at, out)
