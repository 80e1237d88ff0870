"""The board's hardware as a whole: the one place where drivers are made and handed to the logic."""

from machine import Pin, freq, mem32, unique_id

from firmware.config.board import Board
from firmware.config.readout import SYSTEM_HZ
from firmware.config.storage import Storage, unseal
from firmware.devices import Devices
from firmware.drivers import convolution, dma
from firmware.drivers.capture import Capture
from firmware.drivers.clock import Clock
from firmware.drivers.encoder import Encoder
from firmware.drivers.indicator import Indicator
from firmware.drivers.printer_port import PrinterPort
from firmware.drivers.stepper import Stepper
from firmware.drivers.switches import Switches
from firmware.drivers.usb import UsbPort
from firmware.errors import ConfigError
from firmware.heap import Heap, Packing
from firmware.host.link import Link
from firmware.printing.choice import serial_printer
from firmware.setup import Setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BOARD_FILE = "/board.json"
_PIO_CTRL = (0x50200000, 0x50300000)
_REGULATOR_MODE = 23  # high for PWM, which has a quarter of the ripple


def load_board() -> Board:
    try:
        with open(BOARD_FILE, "rb") as file:
            return Board(unseal(file.read(), BOARD_FILE), BOARD_FILE)
    except OSError:
        raise ConfigError(BOARD_FILE + ": missing; install the firmware with `passbook flash`") from None


class Rig:
    def __init__(self, board: Board) -> None:
        self.board = board
        pins = board.pins
        # A soft reset leaves the motor's pins, the ADC and perhaps DMA as they were.
        Pin(pins["enable"], Pin.OUT, value=1)
        Pin(_REGULATOR_MODE, Pin.OUT, value=1)
        dma.halt(range(12))
        for control in _PIO_CTRL:
            mem32[control] = 0
        if freq() != SYSTEM_HZ:
            freq(SYSTEM_HZ)
        convolution.use_it()
        self.clock = Clock()
        self._encoder = Encoder(pins["encoder_a"], pins["encoder_b"])
        self._capture = Capture(board, self._encoder.address)
        self._bench = Pin(pins["bench"], Pin.IN, Pin.PULL_UP)
        if board.host_on_uart:
            from firmware.drivers.host_uart import UartPort

            self.port: Any = UartPort(board)
        else:
            self.port = UsbPort()
        self.link = Link(self.port, not board.host_on_uart)
        if board.host_prints:
            from firmware.printing.host import HostPrinter

            printer: Any = HostPrinter(self.link)
        else:
            printer = serial_printer(PrinterPort(board), self.clock, board.printer)
        self.devices = Devices(
            self.clock,
            self._capture,
            Stepper(pins["step"], pins["direction"], pins["enable"]),
            self._encoder,
            Switches(pins["entry"], pins["datum"], pins["top"]),
            printer,
            Indicator(pins["led_green"], pins["led_amber"], pins["led_red"], pins["buzzer"]),
            Heap(),
        )
        self.devices.serial = unique_id().hex()
        self.setup = Setup(self.devices, board, Storage())
        self.setup.storage._tick = self.clock.tick

    def bench_jumper(self) -> bool:
        return not self._bench.value()


_rig: "list[Rig]" = []


def rig() -> Rig:
    """There is one set of hardware, so the service and the bench share one Rig."""
    if not _rig:
        with Packing():
            _rig.append(Rig(load_board()))
    return _rig[0]
