"""Only for old callers: two printers that are now in `printing/`."""

from firmware.printing.host import HostPrinter as HostPrinter
from firmware.printing.pulse import SerialPrinter as SerialPrinter
