"""Serial ports: USB to the host, and the printer's UART with its BUSY line."""

import select
import sys

from machine import Pin

from firmware.board import Board
from firmware.drivers.host_uart import UartPort as UartPort
from firmware.drivers.uart import open_uart
from firmware.link import NAP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class UsbPort:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> int:
        for _ in self._readable.ipoll(NAP_MS):  # unlike `poll`, it allocates nothing
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]  # the stubs lack it
            return self._byte[0]
        return -1

    def write(self, data: memoryview) -> int:
        # A poll promises room for one byte only, and a write without room stalls for 500 ms.
        write: Any = sys.stdout.buffer.write
        for sent in range(len(data)):
            for _ in self._writable.ipoll(0):
                write(data, sent, 1)
                break
            else:
                return sent
        return len(data)

    def close(self) -> None:
        """The REPL has the port too."""


class PrinterPort:
    def __init__(self, board: Board) -> None:
        self._uart = open_uart(board, "printer", board.printer_baud, 64)
        self._byte = bytearray(1)
        self._level = board.printer.busy == "high"
        self._busy: Pin | None = None
        if board.printer.busy != "none":
            # Pulled so that a printer that is unplugged reads as busy.
            self._busy = Pin(board.pins["printer_busy"], Pin.IN, Pin.PULL_UP if self._level else Pin.PULL_DOWN)

    def write(self, data: bytes) -> None:
        self._uart.write(data)

    def read(self) -> int:
        return self._byte[0] if self._uart.any() and self._uart.readinto(self._byte) else -1

    def busy(self) -> bool:
        return self._busy is not None and self._busy.value() == self._level
