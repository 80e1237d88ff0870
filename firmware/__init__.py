"""Passbook print-inspection firmware. Runs unchanged on the RP2040, desktop MicroPython and CPython."""

from firmware.memory import reserve

reserve()
