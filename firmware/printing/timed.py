"""Gets a line printed over a serial port, and knows when the head has stopped.

BUSY and XOFF say only that a printer is off line or nearly full. A short line raises neither.
"""

from firmware.printing.spec import PrinterSpec
from firmware.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.devices import Clock

    class PrinterPort(Protocol):
        def write(self, data: bytes) -> None: ...
        def busy(self) -> bool: ...

        def was_busy(self) -> bool:
            """Has BUSY come on since the last call, however briefly? A port may lack this method."""

        def read(self) -> int:
            """The next byte, or -1. Called only for ESC/POS or XON/XOFF."""


_XON = const(0x11)
_XOFF = const(0x13)
_PIECE = const(8)  # bytes of text between two looks at the flow control; a TM-U295 has room for 10 more


class TimedPrinter:
    """For plain text and ESC/P, which have no reply: the wait is worked out from the text."""

    def __init__(self, port: "PrinterPort", clock: "Clock", spec: PrinterSpec) -> None:
        self._port = port
        self._clock = clock
        self._spec = spec
        self._pieces: list[bytes] = []  # still to be sent
        self._mark = clock.now()
        self._wire_ms = self._line_ms = 0
        self._stopped = False
        self._paused = False  # it has sent XOFF since `_was_held` was called

    def check(self, text: str) -> None:
        self._spec.encode(text)

    def ready(self) -> bool:
        spec = self._spec
        for _ in range(64 * (spec.xon_xoff or spec.protocol == "escpos")):
            byte = self._port.read()
            if byte < 0:
                break
            if byte in (_XON, _XOFF):
                self._stopped = spec.xon_xoff and byte == _XOFF
                self._paused |= self._stopped
            else:
                self._hear(byte)
        return not (self._stopped or self._port.busy())

    def _hear(self, byte: int) -> None:
        """A byte from the printer that is not flow control."""

    def send(self, text: str, row: int) -> None:
        spec, data = self._spec, self._spec.encode(text)
        # Commands go whole, so that a line which is given up leaves none half sent.
        self._pieces = [spec.opening] + [data[at : at + _PIECE] for at in range(0, len(data), _PIECE)] + [spec.closing]
        self._line_ms = spec.line_ms(len(text))
        self._wire_ms = 0

    def started(self) -> bool:
        """Sends the next piece when the last has left. True once all have."""
        if not TimedPrinter.ready(self) or (self._wire_ms and self._clock.since(self._mark) < self._wire_ms):
            return False
        self._mark = self._clock.now()
        if not self._pieces:
            self._was_held()
            return True
        piece = self._pieces.pop(0)
        self._port.write(piece)
        self._wire_ms = 10_000 * len(piece) // self._spec.baud + 2
        return False

    def _was_held(self) -> bool:
        """The CPU reads the last line back while this one is printed, so it may not have been watching."""
        paused, self._paused = self._paused, False
        return (hasattr(self._port, "was_busy") and self._port.was_busy()) or paused

    def done(self) -> bool:
        if not TimedPrinter.ready(self) or self._was_held():
            self._mark = self._clock.now()  # it may begin the line only when it is back
        return self._clock.since(self._mark) > self._line_ms

    def cancel(self) -> None:
        self._pieces = []
        if TimedPrinter.ready(self):
            self._port.write(self._spec.cancel)
