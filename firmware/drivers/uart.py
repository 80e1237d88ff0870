"""A UART on the pins that the board file gives it."""

from machine import UART, Pin

from firmware.config.board import Board


def open_uart(board: Board, port: str, baud: int, rx_bytes: int) -> UART:
    tx, rx = Pin(board.pins[port + "_tx"]), Pin(board.pins[port + "_rx"])
    return UART(board.uart(port), baud, tx=tx, rx=rx, txbuf=512, rxbuf=rx_bytes)
