"""Only for old callers: reading a strip with the three-head boards' network, without being handed it."""

from firmware.inspect.canvas import Canvas
from firmware.inspect.cells import Cell
from firmware.inspect.font import Font
from firmware.inspect.match import Matcher, Reading
from firmware.inspect.reader import cutting
from firmware.inspect.reader import strip as strips
from firmware.inspect.strips import Strip
from firmware.three_heads.reader_net import find


def cut(canvas: Canvas, strip: Strip) -> "tuple[list[Cell], list[bytes], int]":
    return cutting.cut(canvas, strip, find)


def read_strip(matcher: Matcher, strip: Strip, font: "Font | None", sent: "str | None") -> "Reading | None":
    return strips.read_strip(matcher, strip, font, sent, find)


def review(matcher: Matcher, reading: Reading, sent: "str | None") -> Reading:
    return strips.review(matcher, reading, sent, find)
