"""Serves an emulated board's serial port on loopback TCP and a pseudo-terminal, for mpremote and the client."""

import os
import select
import socket
import threading
from collections.abc import Callable

from firmware.devices import ENTRY
from host_sim.emulator.station import EmulatedStation
from host_sim.world import PUT_IN_MM

_TAKE_S = 0.15  # emulated, before a returned book is taken
_AWAY_S = 0.8  # and put back. The station does not look at its switches while it saves a visit.


class Server:
    def __init__(self, station: EmulatedStation, port: int, host_link: bool = False) -> None:
        """With `host_link`, it serves the board's UART instead, if that is where its host is."""
        self.station = station
        self._send = station.write if host_link else station.chip.send
        self._output = station.from_station if host_link else station.chip.output
        self._listener = socket.create_server(("127.0.0.1", port))
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.stop = threading.Event()
        self.terminal = None
        if os.name == "posix":
            from host_sim.emulator.terminal import Terminal

            self.terminal = Terminal()

    def __enter__(self) -> str:
        """Serve from a thread for the length of a `with` block. Gives the URL."""
        self._thread = threading.Thread(target=self.run)
        self._thread.start()
        return self.url

    def __exit__(self, *_: object) -> None:
        self.stop.set()
        self._thread.join()

    def run(self, each_step: Callable[[], None] | None = None) -> None:
        """One client at a time, until `stop` is set. With none connected, output is dropped, as on USB."""
        chip = self.station.chip
        client: socket.socket | None = None
        with self._listener:
            while not self.stop.is_set():
                asleep = chip.mcu.core.waiting
                readable = select.select([client or self._listener], [], [], 0.001 if asleep else 0)[0]
                try:
                    if readable and not client:
                        client = self._listener.accept()[0]
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    elif readable and client:
                        data = client.recv(4096)
                        if not data:
                            raise ConnectionResetError
                        self._send(data)
                    if self.terminal:
                        self._send(self.terminal.read())
                    chip.step()
                    if self.terminal and self._output and not client:
                        self.terminal.write(bytes(self._output))
                    if client and self._output:
                        client.sendall(self._output)
                except ConnectionError:
                    if client:
                        client.close()
                    client = None
                self._output.clear()
                if each_step:
                    each_step()
        if client:
            self._send(client.recv(4096) if select.select([client], [], [], 0)[0] else b"")
            client.close()
        if self.terminal:
            self._send(self.terminal.read())
            self.terminal.close()


class Customer:
    """Takes the book each time it is handed back, as it is at every start too, and puts it in again."""

    def __init__(self, station: EmulatedStation) -> None:
        assert station.world.page
        self._station = station
        self._page = station.world.page
        self._moved = False
        self._since_s = 0.0
        self.on_return: Callable[[], None] = lambda: None

    def __call__(self) -> None:
        station = self._station
        world, now = station.world, station.chip.seconds
        if station.motor_on or world.switches() & ~ENTRY:
            self._moved |= world.page is not None and world.place_mm != self._put_at_mm()
            self._since_s = now
        elif self._moved and now - self._since_s > (_TAKE_S if world.page else _AWAY_S):
            self._since_s = now
            if world.page:
                station.take()
                self.on_return()
            else:
                station.insert(self._page)
                self._moved = False

    def _put_at_mm(self) -> float:
        return self._station.board.track.entry_mm + PUT_IN_MM
