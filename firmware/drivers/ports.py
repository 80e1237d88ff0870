"""Serial ports: USB and UART to the host, and the printer's UART with its BUSY line."""

import select
import sys
import time

from machine import UART, Pin, mem32

from firmware.board import Board
from firmware.drivers import dma
from firmware.link import MAX_LINE
from firmware.viper import const

_NAP_MS = const(1)  # when the host has sent nothing, the core sleeps

_UART0_DATA = 0x40034000
_UART_STRIDE = const(0x4000)
_IMSC_CLEAR = const(0x3038)
_DMACR = const(0x48)
_RECEIVE_INTERRUPTS = const(1 << 6 | 1 << 4)  # RTIM and RXIM
_DREQ_UART0_RX = const(21)
_FIFO_BYTES = const(32)
_SPARE_BYTES = const(256)  # for a short message behind the longest
_LOST = const(0xFF)  # never a byte of UTF-8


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
        if not self._readable.poll(_NAP_MS):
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

    def close(self) -> None:
        """The REPL has the port too."""


class UartPort:
    """Receives by DMA, which goes on while a flash write masks interrupts and while a pass keeps the CPU."""

    def __init__(self, board: Board) -> None:
        self._uart = _uart(board, "host", board.host_baud, 32)
        self._data = _UART0_DATA + _UART_STRIDE * board.uart("host")
        mem32[self._data + _IMSC_CLEAR] = _RECEIVE_INTERRUPTS  # MicroPython's handler would take the bytes
        mem32[self._data + _DMACR] = 1  # RXDMAE
        self._buffer = bytearray(MAX_LINE + _SPARE_BYTES)
        self._channel = dma.claim()
        request = _DREQ_UART0_RX + 2 * board.uart("host")
        self._control = self._channel.pack_ctrl(size=0, inc_read=False, treq_sel=request)
        self._taken = -1  # of the buffer's bytes; -1 while nothing is being received

    def read(self) -> int:
        """Bytes that had no room are lost. One that no text can hold stands for them, so their line is refused."""
        channel, size = self._channel, len(self._buffer)
        if self._taken > 0 and size - channel.count == self._taken:
            dma.pause(channel.channel)  # so that none can land between the look and the restart
            if size - channel.count == self._taken:
                full = self._taken == size
                self.close()
                if full:
                    for _ in range(_FIFO_BYTES):
                        mem32[self._data]
                    return _LOST
            else:
                dma.resume(channel.channel)
        if self._taken < 0:
            self._taken = 0
            channel.config(read=self._data, write=self._buffer, count=size, ctrl=self._control, trigger=True)
        if size - channel.count == self._taken:
            time.sleep_ms(_NAP_MS)
            return -1
        self._taken += 1
        return self._buffer[self._taken - 1]

    def write(self, data: memoryview) -> int:
        return (self._uart.write(data[:256]) or 0) if self._uart.txdone() else 0

    def close(self) -> None:
        """Leave DMA idle, until the next read."""
        dma.halt([self._channel.channel])
        self._taken = -1


class PrinterPort:
    def __init__(self, board: Board) -> None:
        self._uart = _uart(board, "printer", board.printer_baud, 64)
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
