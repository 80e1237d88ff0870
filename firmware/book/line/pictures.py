"""Takes the pictures of a book, by their places on its page, and opens the networks that work on them."""

from firmware.book.document import Document
from firmware.errors import Fault
from firmware.inspect.match import Reading
from firmware.inspect.network import Network
from firmware.inspect.page.picture import EDGE_MM, LINE_EDGE_MM, Eye
from firmware.inspect.picture.grey import LINES, Picture
from firmware.inspect.picture.landing import (
    NOISE_MM,
    STEEPEST,
    SWEEP_NOISE_MM,
    SWEEP_REACH,
    Landing,
    Outline,
    drift_mm,
    swept_outline,
)
from firmware.inspect.picture.proof import STRETCH
from firmware.inspect.stored_row import read_stored
from firmware.mechanism.camera import DATES, Camera
from firmware.mechanism.pool import Pool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.book.rows import NarrowPasses
    from firmware.inspect.workspace import Recogniser

    class Pictures(NarrowPasses, Protocol):
        """Of a book, or of an image of a page."""

        pool: Pool
        sweeper: Eye  # every few elements of the sensor
        pieces: "list[Piece]"
        slip_mm: float

        def profiled(self, profile: bytearray, from_mm: float, known_mm: float) -> None:
            """As `Rows.profiled`."""

        def swept_again(self, profile: bytearray, from_mm: float) -> None:
            """As `Rows.swept_again`."""

        def take(self, y_mm: float, piece: "Piece") -> Picture:
            """It lasts until the next pass."""

        def take_in_place(self, y_mm: float, piece: "Piece") -> Picture:
            """The same; but if it shows that the book has slipped, `slip_mm` changes and it is taken again."""


_OVERLAP = 32  # samples, by which a piece reaches into the next
_COMPARED_EVERY_MM = 30  # of travel inwards, in which a wheel that loses 0.3% is out by 0.09 mm
_FOOT_MM = 3.5  # a pass begins this less than a row's pitch before its picture, and so over the line above


class Piece:
    """As much of a row as one picture holds."""

    def __init__(self, first: int, samples: int, own: range, number: int = 0) -> None:
        self.first = first  # the sensor's sample at which it begins
        self.samples = samples
        self.own = own  # those of its samples that no other piece answers for
        self.number = number  # from the left


def pieces_of(first: int, samples: int, pool: Pool) -> "list[Piece]":
    """One, or for a wide book several, which meet between two stretches."""
    samples, widest = samples // 4 * 4, len(pool.picture) // LINES
    share = samples
    if samples > widest:
        count = -(-samples // ((widest - 2 * _OVERLAP) // STRETCH * STRETCH))
        share = -(-samples // (count * STRETCH)) * STRETCH
    pieces: list[Piece] = []
    for at in range(0, samples, share):
        left, end = max(0, at - _OVERLAP), min(samples, at + share)
        width = min(samples, end + _OVERLAP) - left
        pieces.append(Piece(first + left, width, range(at - left, end - left), len(pieces)))
    return pieces


class OpenNetwork:
    """A `with` block in which that file's network can run."""

    def __init__(self, path: str, pool: Pool) -> None:
        self._path = path
        self._pool = pool

    def __enter__(self) -> Network:
        try:
            self._network = Network(self._pool.weights(self._path), self._pool.patches, self._pool.layers)
        except OSError:
            raise self._unreadable() from None
        return self._network

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._network.weights = self._network.carried = None  # the board's stack may still refer to it
        if isinstance(error, OSError):
            raise self._unreadable()

    def _unreadable(self) -> Fault:
        return Fault("storage", self._path + " cannot be read; flash the board again")


class BookPictures:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._head = document.board.heads[0]
        self.pool = Pool(document.work)
        self._camera = Camera(document.scanner, document.scanner.transport, self.pool)
        head, levels, form = document.board.heads[1], document.scanner.shading[1], document.form
        self.sweeper = Eye(
            1, head.left_mm, head.sample_mm, levels.dark, levels.white, (EDGE_MM, form.width_mm - EDGE_MM)
        )
        self.pieces = self.pieces_within(LINE_EDGE_MM)
        self.landing = Landing()
        self._profile: tuple[bytearray, float] | None = None  # the sweep's
        self._known_mm = 0.0  # the part of that sweep whose slip the rows allow for themselves
        self._swept_mm = 0.0  # the book's travel inwards when that sweep ended,
        self._compared_mm = -99.0  # and when a picture was last held against its profile
        self.slip_mm = 0.0  # by which the encoder has the page lower than it is
        self.outline = Outline([], [])  # of the last pass down the page
        # While rows are proved ahead: the middle of the picture after this row's, and whether it is of a fresh line.
        self.then: tuple[float, bool] | None = None
        self._lead = min(32, 8 * max(1, int((form.grid.pitch_mm - _FOOT_MM) / 0.8 + 0.99)))

    def pieces_within(self, edge_mm: float) -> "list[Piece]":
        head = self._head
        first = max(0, int((edge_mm - head.left_mm) / head.sample_mm + 0.5))
        end = min(head.samples, int((self._document.form.width_mm - edge_mm - head.left_mm) / head.sample_mm + 0.5))
        return pieces_of(first, (end - first + 2) // 4 * 4 if end + 2 <= head.samples else end - first, self.pool)

    def window(self, left_mm: float, samples: int) -> Piece:
        head = self._head
        first = max(0, min(head.samples - samples, int((left_mm - head.left_mm) / head.sample_mm + 0.5)))
        return Piece(first, samples, range(samples))

    def profiled(self, profile: bytearray, from_mm: float, known_mm: float) -> None:
        self._profile, self._known_mm = (profile, from_mm), from_mm - known_mm
        self._swept_mm = self.inwards_mm()

    def swept_again(self, profile: bytearray, from_mm: float) -> None:
        assert self._profile
        span, top_mm = self._sweep_span(), from_mm - 0.2 * (len(profile) - 10)
        earlier = swept_outline(self._profile[0], self._profile[1], span, top_mm, from_mm)
        drift = drift_mm(earlier, swept_outline(profile, from_mm, span, top_mm, from_mm), from_mm - 0.4, SWEEP_REACH)
        if drift is not None and SWEEP_NOISE_MM < abs(drift) < STEEPEST * self._swept_mm + SWEEP_NOISE_MM:
            self.follow(drift, self.inwards_mm() - self._swept_mm, SWEEP_NOISE_MM)

    def _sweep_span(self) -> int:
        """From dark to white, in the columns that the profile has."""
        eye = self.sweeper
        return sum([eye.white[x] - eye.dark[x] for x in range(4 * eye.first, 4 * eye.first + 32)]) // 32

    def take_in_place(self, y_mm: float, piece: Piece) -> Picture:
        picture = self.take(y_mm, piece)
        return self.take(y_mm, piece) if self._has_slipped(picture) else picture

    def set_off(self, y_mm: float, fresh: bool) -> None:
        """Towards the picture about that place: of a `fresh` line, or else of a row that is proved ahead."""
        from_mm = y_mm - (self._lead * fresh + (LINES - 1) / 2) / 10
        self._document.scanner.set_off(self._document.place_of(from_mm + self.slip_mm), -1)

    def take(self, y_mm: float, piece: Piece, line_mm: float = 0.1, onwards: bool = False) -> Picture:
        """The first piece is taken down the page, and each other begins where the last one ended.

        The `outline` of the first begins over the row above. With `onwards`, it ends over the row below.
        """
        lines, down = int(LINES * 0.1 / line_mm + 0.5), 1 - 2 * (piece.number & 1)
        lead = self._lead if piece.number == 0 and lines == LINES and not self.then else 0
        from_mm = y_mm - down * (lead + (lines - 1) / 2) * line_mm
        place_mm = self._document.place_of(from_mm + self.slip_mm)
        grey = self._camera.shoot(place_mm, -down * line_mm, lines, lead, piece.first, piece.samples, lead * onwards)
        if self.then and piece is self.pieces[-1]:
            self.set_off(*self.then)
        travels_um, head = self._camera.travels_um(), self._head
        if lead:
            top_um = int(1000 * from_mm)
            self.outline = Outline([top_um + um for um in travels_um], self._camera.lights())
        y_mm = from_mm + down * sum(travels_um[lead : lead + lines]) / lines / 1000
        return Picture(grey, piece.samples, head.left_mm + piece.first * head.sample_mm, y_mm, head.sample_mm, line_mm)

    def _has_slipped(self, picture: Picture) -> bool:
        """Since the sweep. A long search takes the book to and fro for many times its length."""
        inwards_mm = self.inwards_mm()
        if not self._profile or inwards_mm < self._compared_mm + _COMPARED_EVERY_MM:
            return False
        if picture.width < DATES or picture.left_mm > EDGE_MM:
            return False
        (profile, from_mm), span, document = self._profile, self._sweep_span(), self._document
        end_mm = picture.y_at(LINES - 2)
        earlier = swept_outline(profile, from_mm, span, self.outline.places_um[0] / 1000 - 0.2, end_mm)
        drift = drift_mm(earlier, Outline(self.outline.places_um, self._camera.lights(True)), end_mm - 0.9, SWEEP_REACH)
        if drift is None:
            return False
        self._compared_mm, drift = inwards_mm, drift + self.slip_mm
        since_mm = document.place_of(picture.y_mm) - document.board.track.datum_mm
        most_mm = STEEPEST * (inwards_mm - since_mm) + 2 * SWEEP_NOISE_MM
        if abs(drift - self.landing.drift_mm) < 1.7 * SWEEP_NOISE_MM or abs(drift) > most_mm:
            return False
        self.landing = Landing()
        self.follow(drift, since_mm, SWEEP_NOISE_MM)
        return True

    def forget_sweep(self) -> None:
        """Once a line is printed, the page no longer looks as it did."""
        self._profile = None

    def inwards_mm(self) -> float:
        """How far the book has travelled that way, in all."""
        transport = self._document.scanner.transport
        transport.count_travel()
        return transport.travelled_mm[1]

    def follow(self, drift: float, since_mm: float, noise_mm: float = NOISE_MM) -> None:
        """Allow for a drift that has come about since `inwards_mm` was that."""
        self.landing.add_drift(drift, max(1, self.inwards_mm() - since_mm), noise_mm)
        outwards_mm, inwards_mm = self._document.scanner.transport.travelled_mm
        self.slip_mm = self.landing.slip_mm(inwards_mm - self._known_mm, outwards_mm)

    def scan(self, eye: Eye, recogniser: "Recogniser", from_mm: float, to_mm: float, step_mm: float) -> None:
        self._document.scan(eye, recogniser, from_mm, to_mm, step_mm)

    def read(self, y_mm: float) -> "Reading | None":
        document = self._document
        document.scan_row(document.form.date, y_mm)
        return read_stored(document.work, document.font(document.form.date))
