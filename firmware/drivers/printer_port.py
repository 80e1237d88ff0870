"""The printer's UART, and its BUSY line."""

from machine import Pin, mem32

from firmware.config.board import Board
from firmware.drivers.uart import open_uart

_INTR0 = 0x400140F0  # four bits for each pin, of which the upper two remember a falling and a rising edge


class PrinterPort:
    def __init__(self, board: Board) -> None:
        self._uart = open_uart(board, "printer", board.printer_baud, 64)
        self._byte = bytearray(1)
        self._level = board.printer.busy == "high"
        self._busy: Pin | None = None
        if board.printer.busy != "none":
            # Pulled so that a printer that is unplugged reads as busy.
            self._busy = Pin(board.pins["printer_busy"], Pin.IN, Pin.PULL_UP if self._level else Pin.PULL_DOWN)
            self._edges = _INTR0 + board.pins["printer_busy"] // 8 * 4
            self._edge = 4 << self._level << board.pins["printer_busy"] % 8 * 4

    def write(self, data: bytes) -> None:
        self._uart.write(data)

    def read(self) -> int:
        return self._byte[0] if self._uart.any() and self._uart.readinto(self._byte) else -1

    def busy(self) -> bool:
        return self._busy is not None and self._busy.value() == self._level

    def was_busy(self) -> bool:
        if self._busy is None or not mem32[self._edges] & self._edge:
            return False
        mem32[self._edges] = self._edge
        return True
