"""The board file's `printer` section: which bytes print a line without feeding the book, and how long that takes.

`code_pages.json` has each page's characters from byte 0x80 on, with a space for one that is never sent, and
its numbers in ESC/P (`ESC ( t`) and ESC/POS (`ESC t`).
"""

from firmware.errors import ConfigError
from firmware.keys import plain_bytes
from firmware.schema import Section, parse, quote

PROTOCOLS = ("plain", "escp", "escpos", "pulse")
CODE_PAGES = ("ascii", "cp437", "cp850", "cp858", "latin-1", "katakana")
READY_MS = 2000  # for a printer to become ready
PRINT_MS = 5000  # and to finish a line, beyond the time worked out for it
STATUS_QUERY = b"\x1bv"  # answered only once printing has stopped (TM-U295)

_CANCEL = b"\x18"  # CAN empties the line buffer
_INITIALISE = b"\x1b@"  # so does this, on an ESC/POS printer, which may ignore CAN
_PRINT_IN_PLACE = b"\x1bd\x00"  # it may ignore CR too, so print and feed no lines
_NO_UNASKED_STATUS = b"\x1da\x00"  # GS a 0. ESC @ brings back what its switches say.
_FILLER = bytes(8)  # NULs, for a command that a reset cut short to take as its arguments
_USA = 0  # an international character set
_JAPAN = 8  # the same, but for a yen sign in place of the backslash
_SETUP_BYTES = 32


class PrinterSpec:
    def __init__(self, s: Section) -> None:
        self.protocol = protocol = s.choice("protocol", PROTOCOLS, "plain")
        self.baud = s.integer("baud", 1200, 921600, 9600)
        self.busy = s.choice("busy", ("high", "low", "none"), "high")
        self.xon_xoff = s.flag("xon_xoff", False)
        self._cps = s.integer("cps", 10, 2000, 40)
        self._start_ms = s.integer("start_ms", 0, 5000, 500)
        self.code_page = s.choice("code_page", CODE_PAGES, "ascii")
        if protocol == "pulse" and self.busy == "none":
            raise s.fail("busy", "the pulse protocol needs the BUSY line")
        try:
            setup = bytes.fromhex(s.text("setup", 3 * _SETUP_BYTES, "").replace(" ", ""))
        except ValueError:
            raise s.fail("setup", 'must be up to %d bytes in hex, such as "1B 4D"' % _SETUP_BYTES) from None
        clear = _INITIALISE if protocol == "escpos" else _CANCEL
        self.cancel = _FILLER * (protocol in ("escp", "escpos")) + clear
        # All of it goes before every line, since the printer may have been switched off since the last.
        self.opening = clear + setup + _NO_UNASKED_STATUS * (protocol == "escpos") + self._choose_characters()
        self.closing = _PRINT_IN_PLACE + STATUS_QUERY if protocol == "escpos" else b"\r"

    def _choose_characters(self) -> bytes:
        """Returns the commands that select them."""
        japanese = self.code_page == "katakana"
        letters = bytes(range(32, 127)).decode().replace("\\", "¥" if japanese else "\\")
        commands = b"\x1bR" + bytes([_JAPAN if japanese else _USA])
        selects = self.protocol in ("escp", "escpos")
        if self.code_page != "ascii":
            with open(__file__.rsplit("spec.", 1)[0] + "code_pages.json", "rb") as file:
                page = parse(file.read(), "code_pages.json")[self.code_page]
            # Until a printer is told otherwise, 0x80 to 0x9F are control codes: 0x9B is ESC.
            letters += " " + (page["upper"] if selects else " " * 32 + page["upper"][32:])
            if self.protocol == "escp":
                commands += b"\x1b(t\x03\x00\x01" + bytes(page["escp"]) + b"\x1bt\x01\x1b6"
            else:
                commands += b"\x1bt" + bytes([page["escpos"]])
        self._letters = letters  # from byte 0x20 on
        return commands if selects else b""

    def characters(self) -> str:
        """All that can be sent, and leave ink."""
        return self._letters.replace(" ", "")

    def encode(self, text: str) -> bytes:
        """Every byte of it is one that prints a character."""
        if "\\" not in text and (data := plain_bytes(text)):  # a yen sign may have the backslash's place
            return data
        codes = [self._letters.find(char) + 32 for char in text]
        if 31 in codes:
            found = (quote(text[codes.index(31)]), self.code_page, self.protocol)
            raise ConfigError("text: %s cannot be printed with the board file's code_page %s and protocol %s" % found)
        return bytes(codes)

    def line_ms(self, characters: int) -> int:
        """The longest that the head may be at work, once the printer has a line."""
        return self._start_ms + 1000 * characters // self._cps + 1
