"""Only for old callers: the serial printers, each of which has a module of its own."""

from firmware.printing.choice import serial_printer as serial_printer
from firmware.printing.pulse import SerialPrinter as SerialPrinter
from firmware.printing.status import StatusPrinter as StatusPrinter
from firmware.printing.timed import TimedPrinter as TimedPrinter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.printing.timed import PrinterPort as PrinterPort
