"""Only for old callers: the serial ports, each of which has a module of its own."""

from firmware.drivers.host_uart import UartPort as UartPort
from firmware.drivers.printer_port import PrinterPort as PrinterPort
from firmware.drivers.usb import UsbPort as UsbPort
