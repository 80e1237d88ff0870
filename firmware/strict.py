"""Holds a message to the grammar of JSON (RFC 8259) before it is parsed.

MicroPython's parser takes commas and colons for spaces. It would read `{"expect_row":}` as a message without that
key, and the line would be printed without its guard.
"""

from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

MAX_DEPTH = const(8)
_MOST_VALUES = const(700)  # keys included. The largest form has fewer, and more could fill the heap.
_LONGEST_WORD = const(40)  # a number, true, false or null

_VALUE = '"0[{'  # how one may begin; 0 stands for any word
_KEY = "k"
_MARKS = '"[]{},: '


def json_error(data: bytearray, tick: "Callable[[], None] | None" = None) -> str:
    """What is wrong with the text, or nothing. The parser itself finds UTF-8 that is cut short."""
    closers = ""  # of the lists and objects that are open
    wanted = _VALUE
    at = values = 0
    while at < len(data):
        kind, end = _char(data[at]), at + 1
        if kind == '"':
            end = _string_end(data, end)
            if tick:  # for the watchdog
                tick()
            kind = _KEY if _KEY in wanted else kind
        elif kind not in _MARKS:
            kind, end = "0", _word_end(data, at)
        if kind != " ":
            if not end or kind not in wanted:
                return "not valid JSON (at byte %d)" % (at + 1)
            values += kind in _VALUE + _KEY
            if kind in "[{":
                closers += chr(data[at] + 2)
                wanted = (_VALUE if kind == "[" else _KEY) + closers[-1]
            elif kind == _KEY:
                wanted = ":"
            elif kind in ",:":
                wanted = _KEY if kind + closers[-1] == ",}" else _VALUE
            else:
                closers = closers[:-1] if kind in "]}" else closers
                wanted = closers and "," + closers[-1]
            if len(closers) > MAX_DEPTH:
                return "nested too deeply"
            if values > _MOST_VALUES:
                return "holds more than %d values" % _MOST_VALUES
        at = end
    return wanted and "not valid JSON (it ends too soon)"


def _char(byte: int) -> str:
    """A tab counts as a space. Nothing else but ASCII is made a character, since a board would keep each for ever."""
    return " " if byte == 9 else chr(byte if 32 <= byte < 127 else 63)


def _string_end(data: bytearray, at: int) -> int:
    """The index after the closing quote, or 0 if the string is not a valid one."""
    while at < len(data):
        byte = data[at]
        at += 1
        if byte == 34:
            return at
        if not 32 <= byte < 0xC0 or byte == 92:
            following = data[at] if at < len(data) else 0
            if byte == 92:
                at += 1
                if following == ord("u"):
                    if bytes(data[at : at + 4]).lower().strip(b"0123456789abcdef"):
                        return 0
                elif _char(following) not in '"\\/bfnrt':
                    return 0
            else:
                # UTF-8 that is longer than it need be, or stands for a surrogate or for more than U+10FFFF.
                pair = byte << 8 | following
                if not (0xC280 <= pair < 0xE000 or 0xE0A0 <= pair < 0xEDA0 or 0xEE80 <= pair < 0xF000):
                    if not 0xF090 <= pair < 0xF490:
                        return 0
    return 0


def _word_end(data: bytearray, at: int) -> int:
    """The index after a number, true, false or null, or 0 if there is none of those."""
    end = at
    while end < len(data) and _char(data[end]) not in _MARKS:
        end += 1
    if end - at > _LONGEST_WORD:
        return 0
    word = bytes(data[at:end])
    number, e, exponent = word.lower().partition(b"e")
    whole, point, fraction = number[number[:1] == b"-" :].partition(b".")
    if whole.isdigit() and (whole[0] != 48 or len(whole) == 1) and (fraction.isdigit() or not point):
        return end * (exponent[exponent[:1] in (b"+", b"-") :].isdigit() or not e)
    return end * (word in (b"true", b"false", b"null"))
