"""A station's serial port, offered on loopback TCP and as a pseudo-terminal. One program has it at a time."""

import contextlib
import os
import select
import socket

_IN_USE = b'{"event": "portInUse"}\n'


class Ports:
    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._refused: socket.socket | None = None  # it is told so once it speaks, and so is listening
        self.terminal = None
        if os.name == "posix":
            from host_sim.emulator.terminal import Terminal

            self.terminal = Terminal()

    def read(self, wait_s: float) -> bytes:
        """What the program has sent."""
        data = b""
        readable = select.select([self._listener, *filter(None, [self._client, self._refused])], [], [], wait_s)[0]
        if self._client and self._client in readable:  # first, since one that has just gone leaves the port free
            with contextlib.suppress(ConnectionError):
                data = self._client.recv(4096)
            if not data:
                self._hang_up()
        elif self._listener in readable:
            self._accept()
        elif readable and self._refused:
            with contextlib.suppress(OSError), self._refused:
                self._refused.recv(1 << 16)
                self._refused.sendall(_IN_USE)
            self._refused = None
        return data + (self.terminal.read() if self.terminal else b"")

    def _accept(self) -> None:
        caller = self._listener.accept()[0]
        if self._client or (self.terminal and not self.terminal.lock(True)):
            if self._refused:
                self._refused.close()
            self._refused = caller
        else:
            self._client = caller
            caller.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None
            if self.terminal:
                self.terminal.lock(False)

    def write(self, data: bytes) -> None:
        """With no program there, it is dropped, as on USB."""
        try:
            if data and self._client:
                self._client.sendall(data)
            elif data and self.terminal:
                self.terminal.write(data)
        except ConnectionError:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        for end in (self._refused, self._listener, self.terminal):
            if end:
                end.close()
