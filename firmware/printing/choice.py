"""Makes the printer that a board file names. Each protocol is imported only by a board that uses it."""

from firmware.printing.spec import PrinterSpec
from firmware.printing.timed import TimedPrinter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.devices import Clock
    from firmware.printing.timed import PrinterPort


def serial_printer(port: "PrinterPort", clock: "Clock", spec: PrinterSpec) -> TimedPrinter:
    if spec.protocol == "escpos":
        from firmware.printing.status import StatusPrinter

        return StatusPrinter(port, clock, spec)
    if spec.protocol == "pulse":
        from firmware.printing.pulse import SerialPrinter

        return SerialPrinter(port, clock, spec)
    return TimedPrinter(port, clock, spec)
