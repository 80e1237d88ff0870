"""The host's UART. It is loaded only on a board that uses it."""

import time

from machine import mem32

from firmware.config.board import Board
from firmware.drivers import dma
from firmware.drivers.uart import open_uart
from firmware.host.link import MAX_LINE, NAP_MS
from firmware.viper import const

_UART0_DATA = 0x40034000
_UART_STRIDE = const(0x4000)
_IMSC_CLEAR = const(0x3038)
_DMACR = const(0x48)
_RECEIVE_INTERRUPTS = const(1 << 6 | 1 << 4)  # RTIM and RXIM
_DREQ_UART0_RX = const(21)
_FIFO_BYTES = const(32)
_SPARE_BYTES = const(256)  # for a short message behind the longest
_LOST = b"\xff\n"  # 0xFF is never a byte of UTF-8


class UartPort:
    """Receives by DMA, which goes on while a flash write masks interrupts and while a pass keeps the CPU."""

    def __init__(self, board: Board) -> None:
        self._uart = open_uart(board, "host", board.host_baud, 32)
        self._data = _UART0_DATA + _UART_STRIDE * board.uart("host")
        mem32[self._data + _IMSC_CLEAR] = _RECEIVE_INTERRUPTS  # MicroPython's handler would take the bytes
        mem32[self._data + _DMACR] = 1  # RXDMAE
        self._buffer = bytearray(MAX_LINE + _SPARE_BYTES)
        self._channel = dma.claim()
        request = _DREQ_UART0_RX + 2 * board.uart("host")
        self._control = self._channel.pack_ctrl(size=0, inc_read=False, treq_sel=request)
        self._taken = -1  # of the buffer's bytes; -1 while nothing is being received
        self._instead: list[int] = []

    def read(self) -> int:
        """Bytes that had no room are lost. In their place comes one that spoils their line, and the line's end."""
        channel, size = self._channel, len(self._buffer)
        if self._instead:
            return self._instead.pop(0)
        if self._taken < 0:
            self._restart()
        if size - channel.count == self._taken:
            time.sleep_ms(NAP_MS)
            return -1
        byte = self._buffer[self._taken]
        self._taken += 1
        if size - channel.count == self._taken:  # now, so that a whole message has room while this one is carried out
            dma.pause(channel.channel)  # none may land between the look and the restart
            if size - channel.count == self._taken:
                self._restart()
            else:
                dma.resume(channel.channel)
        return byte

    def _restart(self) -> None:
        if self._taken == len(self._buffer):
            self._instead = list(_LOST)
            for _ in range(_FIFO_BYTES):
                mem32[self._data]
        self.close()
        self._taken = 0
        buffer = self._buffer
        self._channel.config(read=self._data, write=buffer, count=len(buffer), ctrl=self._control, trigger=True)

    def write(self, data: memoryview) -> int:
        return (self._uart.write(data[:256]) or 0) if self._uart.txdone() else 0

    def close(self) -> None:
        """Leave DMA idle, until the next read."""
        dma.halt([self._channel.channel])
        self._taken = -1
