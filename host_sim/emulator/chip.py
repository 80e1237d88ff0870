"""An emulated Pico, stepped by the caller, with its USB serial port as a byte stream."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from host_sim.build.uf2 import FLASH_START, blocks_of

ERASE_S = 0.045  # typical, for a sector of the W25Q16JV
_SECTOR_ERASE, _READ_STATUS = b"\x20", b"\x05"
_POLL_NS = 1e6
_WATCHDOG_HZ = 2e6  # it counts twice in a microsecond (erratum RP2040-E1)


class BoardError(RuntimeError):
    """The emulated board raised an exception or did not answer in time."""


def _mend_uart(uart: Any) -> None:
    """The emulator raises the transmit interrupt again as soon as it is cleared, which hangs `machine.UART`.
    Its transmit FIFO is always empty, so the interrupt is never needed. It also lacks the receive DMA request."""

    def update() -> None:
        uart.rp2040.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))
        dma = uart.rp2040.dma
        (dma.clear_dreq if uart.rx_fifo.empty else dma.set_dreq)(uart.dreq.rx)

    uart.check_interrupts = update


def _slow_erases(mcu: Any) -> None:
    """The emulated flash erases at once. A real one reports that it is busy, and interrupts stay masked meanwhile."""
    ssi, until_ns = mcu.ssi, 0.0
    shift, apply = ssi._shift_byte, ssi._apply_command
    core, enabled = mcu.core, 0

    def wake_up() -> None:
        core.waiting, core.enabled_interrupts, core.interrupts_updated = False, enabled, True

    wake = mcu.clock.create_alarm(wake_up)

    def apply_command() -> None:
        nonlocal until_ns
        if ssi._tx_buffer[:1] == _SECTOR_ERASE:
            until_ns = mcu.clock.nanos + ERASE_S * 1e9
        apply()

    def shift_byte(byte: int) -> int:
        nonlocal enabled
        reply: int = shift(byte)
        if mcu.clock.nanos >= until_ns or ssi._tx_buffer[:1] != _READ_STATUS or len(ssi._tx_buffer) < 2:
            return reply
        # Sleep stands in for thousands of polls. The emulated core would take even a masked interrupt in it.
        enabled, core.enabled_interrupts, core.waiting = core.enabled_interrupts, 0, True
        wake.schedule(_POLL_NS)
        return reply | 1

    ssi._shift_byte, ssi._apply_command = shift_byte, apply_command


class Chip:
    def __init__(self, uf2: bytes) -> None:
        self.mcu = build_rp2040("pico")
        self._simulator = Simulator(rp2040=self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        for address, payload in blocks_of(uf2).items():
            start = address - FLASH_START
            self.mcu.flash[start : start + len(payload)] = payload
        # The default polls every 10 us, which makes bytecode look three times slower.
        self.mcu.usb_ctrl.read_delay_microseconds = 1000
        for uart in self.mcu.uart:
            _mend_uart(uart)
        _slow_erases(self.mcu)
        self.cdc = USBCDC(self.mcu.usb_ctrl)
        self.output = bytearray()
        self.cdc.on_serial_data = self.output.extend
        self.connected = False
        self.cdc.on_device_connected = lambda: setattr(self, "connected", True)
        self._input: deque[int] = deque()
        self._raw_repl = False
        self.after_step: Callable[[], None] | None = None
        self._least_watchdog_s = math.inf  # that were left before it would have reset the chip
        self.mcu.core.pc = FLASH_START

    @property
    def seconds(self) -> float:
        return float(self.mcu.clock.nanos) / 1e9

    def send(self, data: bytes) -> None:
        self._input.extend(data)

    def step(self) -> None:
        """Run for a few milliseconds of the host's time."""
        while self.connected and self._input and not self.cdc.tx_fifo.full:
            self.cdc.send_serial_byte(self._input.popleft())
        self._simulator.stopped = False
        execute_batch(self._simulator, 1)
        if (timer := self.mcu.watchdog.timer).enable and timer.counter:
            self._least_watchdog_s = min(self._least_watchdog_s, timer.counter / _WATCHDOG_HZ)
        if self.after_step:
            self.after_step()

    def run_until(self, done: Callable[[], object], timeout_s: float) -> None:
        """Run until `done()`. The timeout is in emulated seconds."""
        deadline = self.seconds + timeout_s
        while not done():
            if self.seconds > deadline:
                raise BoardError(f"no answer in {timeout_s} emulated s; last output: {bytes(self.output[-600:])!r}")
            self.step()

    def run(self, seconds: float) -> None:
        end = self.seconds + seconds
        alarm = self.mcu.clock.create_alarm(self._simulator.stop)
        alarm.schedule(seconds * 1e9)
        self.run_until(lambda: self.seconds >= end, seconds + 60)

    def read_until(self, marker: bytes, timeout_s: float = 30) -> bytes:
        self.run_until(lambda: marker in self.output, timeout_s)
        end = self.output.index(marker)
        data = bytes(self.output[:end])
        del self.output[: end + len(marker)]
        return data

    def begin(self, code: str) -> None:
        """Interrupt whatever runs and start `code` in the raw REPL."""
        if not self._raw_repl:
            self.run_until(lambda: self.connected, 10)
            self.send(b"\r\x03")
            self.read_until(b">>> ")
            self.send(b"\x01")
            self.read_until(b"raw REPL; CTRL-B to exit\r\n>")
            self._raw_repl = True
        self.send(code.encode() + b"\x04")
        self.read_until(b"OK")

    def finish(self, timeout_s: float = 60) -> str:
        """What the code started by `begin` printed."""
        printed = self.read_until(b"\x04", timeout_s)
        error = self.read_until(b"\x04>")
        if error:
            raise BoardError(printed.decode() + error.decode())
        return printed.decode().replace("\r\n", "\n")

    def execute(self, code: str, timeout_s: float = 60) -> str:
        self.begin(code)
        return self.finish(timeout_s)

    def soft_reset(self) -> None:
        """Restart the interpreter from the raw REPL, which does not run main.py."""
        self.send(b"\x04")
        self.read_until(b"raw REPL; CTRL-B to exit\r\n>")

    def reset(self) -> None:
        """Pulse the RUN pin."""
        self.connected = self._raw_repl = False
        self._input.clear()
        self.mcu.enter_reset()
        self.mcu.watchdog.write_uint32(0, 0)
        self.mcu.watchdog.reset()
        self.mcu.leave_reset()
