"""The one buffer through which every font's models pass to be matched, a page at a time."""

from firmware.inspect.font import RECORD, Font
from firmware.viper import const

PAGE = const(16)  # models: a font of digits fits whole, and is then read only once


class Models:
    def __init__(self) -> None:
        self._memory = memoryview(bytearray(PAGE * RECORD))
        self._font: Font | None = None
        self._first = 0

    def page(self, font: Font, first: int) -> memoryview:
        """The records from model `first` on, good until the next call."""
        if font is not self._font or first != self._first:
            self._font = None
            font.read_into(self._memory[: min(PAGE, len(font.letters) - first) * RECORD], first)
            self._font, self._first = font, first
        return self._memory

    def packed(self, font: Font, index: int) -> memoryview:
        """One model, good until the next call."""
        at = index - self._first
        return self._memory[at * RECORD :] if font is self._font and 0 <= at < PAGE else self.page(font, index)
