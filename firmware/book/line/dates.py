"""Reads and grades the date of one row for the bench, as `passbook inspect` does a crop. The service never loads it."""

from firmware.book.document import Document
from firmware.book.line.pictures import BookPictures, OpenNetwork, Piece
from firmware.inspect.arithmetic import part_of
from firmware.inspect.grade import Verdict
from firmware.inspect.one_string import grade_string, look_for_dead_pin
from firmware.inspect.picture.strips import StripReader
from firmware.inspect.picture.text_net import text_weights_path


def inspect_date(document: Document, y_mm: float, expected: "str | None") -> Verdict:
    pictures, view, work = BookPictures(document), document.form.date, document.work
    first, samples = document.board.window(view)
    picture = pictures.take(y_mm, Piece(first, samples, range(samples)))
    # The canvas and the network take the front of the picture's buffer, so the picture moves behind them.
    front, size = len(pictures.pool.layers), len(picture.grey)
    room = part_of(pictures.pool.picture[front:], 2 * size)
    room[size:] = picture.grey
    picture.grey = room[size:]
    document.scan_row(view, y_mm)
    with OpenNetwork(text_weights_path(), pictures.pool) as network:
        network.room = pictures.pool.picture[:front]  # the line path has its planes in the usual one
        verdict = grade_string(work, document.font(view), expected, StripReader(network, picture, room).find)
    look_for_dead_pin(work, lambda pcs: document.scan_row(view, y_mm, pcs, True), verdict, True)
    return verdict
