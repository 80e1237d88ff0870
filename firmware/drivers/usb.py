"""The USB serial port to the host."""

import select
import sys

from firmware.host.link import NAP_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class UsbPort:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> int:
        for _ in self._readable.ipoll(NAP_MS):  # unlike `poll`, it allocates nothing
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]  # the stubs lack it
            return self._byte[0]
        return -1

    def write(self, data: memoryview) -> int:
        # A poll promises room for one byte only, and a write without room stalls for 500 ms.
        write: Any = sys.stdout.buffer.write
        for sent in range(len(data)):
            for _ in self._writable.ipoll(0):
                write(data, sent, 1)
                break
            else:
                return sent
        return len(data)

    def close(self) -> None:
        """The REPL has the port too."""
