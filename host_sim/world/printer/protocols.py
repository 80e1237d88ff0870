"""Serial printers as Epson's manuals describe them: ESC/P after the DFX-5000+, and ESC/POS after the TM-U295.

They know nothing of the board file but how they are wired. Bytes cross the cable, wait in an input buffer, and
are carried out in turn while the printer is on line.
"""

import math
from collections import deque
from collections.abc import Callable, Generator

from firmware.printing.spec import PrinterSpec

Reader = Generator[None, int, None]  # is sent one byte at a time

XON, XOFF = 0x11, 0x13
_CR, _LF, _FF, _CAN, _ESC, _GS = 0x0D, 0x0A, 0x0C, 0x18, 0x1B, 0x1D
_NEARLY_FULL = 10  # bytes of room, at which BUSY rises
_LINE_MM = 25.4 / 6
_NATIONAL = {0: {}, 3: {0x23: "£"}, 8: {0x5C: "¥"}}  # ESC R: USA, UK and Japan
_CODECS = {"katakana": "shift_jis"}


class SerialModel:
    """`ink(text, cpi)` is called as each line is finished, and `feed(mm)` whenever the printer feeds the paper."""

    def __init__(
        self, wiring: PrinterSpec, ink: Callable[[str, float | None], None], feed: Callable[[float], None]
    ) -> None:
        self._ink, self._feed = ink, feed
        self._byte_s = 10 / wiring.baud
        self._xon_xoff = wiring.xon_xoff
        self.cps = 160.0  # a PLQ-20's, in letter quality
        self.start_s = 0.08  # for the carriage to get under way
        self.buffer_bytes = 512
        self.panel_table = "cp437"  # the settings that it wakes with
        self.panel_national = 0
        self.panel_reports = False  # an ESC/POS printer sends its status unasked
        self.on_line = True
        self.connected = True
        self.now_s = 0.0
        self.received = bytearray()  # all that ever came
        self.overflowed = False
        self.replies: deque[int] = deque()
        self._cable: deque[tuple[float, int]] = deque()
        self.switch_on()

    def switch_on(self) -> None:
        self._buffer: deque[int] = deque()
        self._printing: str | None = None
        self._until_s = 0.0
        self._held_off = False
        self.replies.extend([XON] * self._xon_xoff)
        self._initialise()
        self._reader = self._read()
        next(self._reader)

    def _initialise(self) -> None:
        self._line = ""
        self._cpi: float | None = None  # as set on its panel
        self._table, self._national = self.panel_table, self.panel_national

    @property
    def printing(self) -> bool:
        return self._printing is not None

    def busy(self) -> bool:
        return not self.on_line or len(self._buffer) >= self.buffer_bytes - _NEARLY_FULL

    def send(self, byte: int) -> None:
        if self.connected:
            self._cable.append(((self._cable[-1][0] if self._cable else self.now_s) + self._byte_s, byte))

    def cut_off(self) -> None:
        """The sender has lost its power, and what it had not yet sent."""
        self._cable.clear()
        self.replies.clear()

    def next_event_s(self) -> float:
        return min(self._cable[0][0] if self._cable else math.inf, self._until_s if self.printing else math.inf)

    def run_to(self, now_s: float) -> None:
        self._work()
        while (event_s := self.next_event_s()) <= now_s:
            self.now_s = event_s
            if self._printing is not None and event_s == self._until_s:
                self._ink(self._printing, self._cpi)
                self._printing = None
            else:
                self.received.append(self._cable.popleft()[1])
                if len(self._buffer) < self.buffer_bytes:
                    self._buffer.append(self.received[-1])
                else:
                    self.overflowed = True
            self._work()
        self.now_s = max(self.now_s, now_s)

    def _work(self) -> None:
        while self._buffer and self.on_line and not self.printing:
            self._reader.send(self._buffer.popleft())
        if self._xon_xoff and self.busy() != self._held_off:
            self._held_off = self.busy()
            self.replies.append(XOFF if self._held_off else XON)

    def _print(self, lines: float = 0) -> None:
        if self._line.strip():
            self._printing, self._until_s = self._line, self.now_s + self.start_s + len(self._line) / self.cps
        self._line = ""
        if lines:
            self._feed(lines * _LINE_MM)

    def _add(self, byte: int) -> None:
        codec = _CODECS.get(self._table, self._table) if byte > 127 else "ascii"
        self._line += _NATIONAL.get(self._national, {}).get(byte) or bytes([byte]).decode(codec, "replace")

    def _read(self) -> Reader:
        raise NotImplementedError


class EscP(SerialModel):
    """It also stands for a printer of plain text."""

    def _initialise(self) -> None:
        super()._initialise()
        self._tables = {0: "italic", 1: self.panel_table}
        self._upper_controls = True  # 0x80 to 0x9F act as 0x00 to 0x1F

    def _read(self) -> Reader:
        while True:
            byte = yield
            if 0x80 <= byte < 0xA0 and self._upper_controls:
                byte &= 0x1F
            if byte == _ESC:
                yield from self._escape((yield))
            elif byte in (_CR, _LF, _FF):
                self._print({_CR: 0, _LF: 1, _FF: 66}[byte])
            elif byte == _CAN:
                self._line = ""
            elif byte == 0x7F:
                self._line = self._line[:-1]
            elif byte >= 0x20:
                self._add(byte)

    def _escape(self, code: int) -> Reader:
        match chr(code):
            case "@":
                self._initialise()
            case "6" | "7":
                self._upper_controls = chr(code) == "7"
            case "P" | "M" | "g":
                self._cpi = {"P": 10, "M": 12, "g": 15}[chr(code)]
            case "R":
                self._national = yield
            case "t":
                self._table = self._tables.get((yield) & 15, self._table)
            case "J":
                self._print((yield) / 30)
            case "x" | "k" | "l" | "U":  # quality, typeface, margin and direction, which it does not draw
                yield
            case "(":
                name, count, data = (yield), (yield) + 256 * (yield), []
                for _ in range(count):
                    data.append((yield))
                known = {(1, 0): "cp437", (2, 0): "katakana", (3, 0): "cp850", (44, 0): "cp858", (29, 16): "latin-1"}
                if name == ord("t") and count == 3:
                    self._tables[data[0] & 15] = known.get((data[1], data[2]), self.panel_table)


class Pulsing(EscP):
    """No printer of Epson's: a controller that also holds BUSY high while it prints."""

    def busy(self) -> bool:
        return self.printing or super().busy()


class EscPos(SerialModel):
    """It ignores CR and CAN. Until `GS a 0`, it may send four bytes of status unasked as its head starts."""

    def _initialise(self) -> None:
        super()._initialise()
        self._reports = self.panel_reports

    def _print(self, lines: float = 0) -> None:
        super()._print(lines)
        if self.printing and self._reports:
            self.replies.extend([0x14, 0x00, 0x00, 0x00])

    def _read(self) -> Reader:
        while True:
            byte = yield
            if byte == _ESC:
                yield from self._escape((yield))
            elif byte == _GS:
                if (yield) == ord("a"):
                    self._reports = bool((yield))
            elif byte in (_LF, _FF):
                self._print(1 if byte == _LF else 66)
            elif byte >= 0x20 and byte != 0x7F:
                self._add(byte)

    def _escape(self, code: int) -> Reader:
        match chr(code):
            case "@":
                self._initialise()
            case "R":
                self._national = yield
            case "t":
                self._table = {0: "cp437", 1: "katakana", 2: "cp850", 16: "cp1252", 19: "cp858"}.get(
                    (yield), self._table
                )
            case "d":
                self._print((yield))
            case "J":
                self._print((yield) / 10)
            case "v":  # its turn comes only once the line before it is printed
                self.replies.append(0x00)
            case "!" | "3" | " ":
                yield


def model_for(wiring: PrinterSpec) -> type[SerialModel]:
    """The kind of printer that someone with this board file would have plugged in."""
    return {"escpos": EscPos, "pulse": Pulsing}.get(wiring.protocol, EscP)
