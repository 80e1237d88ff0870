"""A pseudo-terminal, for programs that need a serial device and cannot take a URL."""

import contextlib
import fcntl
import os
import tty


class Terminal:
    def __init__(self) -> None:
        # The device's end stays open here too, so that programs can come and go.
        self._own, self._device = os.openpty()
        tty.setraw(self._device)
        os.set_blocking(self._own, False)
        self.path = os.ttyname(self._device)

    def lock(self, on: bool) -> bool:
        """As pyserial and mpremote do when they open it. False if one of them has it."""
        try:
            fcntl.flock(self._device, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)
        except BlockingIOError:
            return False
        return True

    def read(self) -> bytes:
        try:
            return os.read(self._own, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        """What nobody reads is dropped, as on USB."""
        with contextlib.suppress(BlockingIOError):
            os.write(self._own, data)

    def close(self) -> None:
        os.close(self._own)
        os.close(self._device)
