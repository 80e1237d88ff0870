"""The entry, datum and top switches. Each pulls its pin low while paper covers it."""

from machine import Pin


class Switches:
    def __init__(self, entry: int, datum: int, top: int) -> None:
        self._entry, self._datum, self._top = [Pin(number, Pin.IN, Pin.PULL_UP) for number in (entry, datum, top)]

    def read(self) -> int:
        return (self._entry.value() | self._datum.value() << 1 | self._top.value() << 2) ^ 7
