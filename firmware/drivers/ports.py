"""Serial ports: USB and UART to the host, and the printer's UART with its BUSY line."""

import select
import sys

from machine import UART, Pin

from firmware.board import Board


def _uart(board: Board, port: str, baud: int, rx_bytes: int) -> UART:
    tx, rx = Pin(board.pins[port + "_tx"]), Pin(board.pins[port + "_rx"])
    return UART(board.uart(port), baud, tx=tx, rx=rx, txbuf=512, rxbuf=rx_bytes)


class UsbPort:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> int:
        if not self._readable.poll(0):
            return -1
        sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]  # the stubs lack it
        return self._byte[0]

    def write(self, data: memoryview) -> int:
        # A poll promises room for one byte only, and a write without room stalls for 500 ms.
        sent = 0
        while sent < len(data) and self._writable.poll(0):
            sys.stdout.buffer.write(data[sent : sent + 1])
            sent += 1
        return sent


class UartPort:
    def __init__(self, board: Board) -> None:
        self._uart = _uart(board, "host", board.host_baud, 1024)
        self._byte = bytearray(1)

    def read(self) -> int:
        return self._byte[0] if self._uart.any() and self._uart.readinto(self._byte) else -1

    def write(self, data: memoryview) -> int:
        return (self._uart.write(data[:256]) or 0) if self._uart.txdone() else 0


class PrinterPort:
    def __init__(self, board: Board) -> None:
        self._uart = _uart(board, "printer", board.printer_baud, 32)
        # Pulled up, so that a printer that is unplugged reads as busy.
        self._busy = Pin(board.pins["printer_busy"], Pin.IN, Pin.PULL_UP)

    def write(self, data: bytes) -> None:
        self._uart.write(data)

    def busy(self) -> bool:
        return bool(self._busy.value())
