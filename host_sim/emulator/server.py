"""Serves an emulated board's serial port on loopback TCP and a pseudo-terminal, for mpremote and the client."""

import threading
from collections.abc import Callable

from host_sim.emulator._ports import Ports
from host_sim.emulator.station import EmulatedStation
from host_sim.world._customer import Customer as Customer


class Server:
    def __init__(self, station: EmulatedStation, port: int, host_link: bool = False) -> None:
        """With `host_link`, it serves the board's UART instead, if that is where its host is."""
        self.station = station
        self._send = station.write if host_link else station.chip.send
        self._output = station.from_station if host_link else station.chip.output
        self._ports = Ports(port)
        self.url, self.terminal = self._ports.url, self._ports.terminal
        self.stop = threading.Event()
        self.on_output: Callable[[bytes], None] = lambda _: None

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
        try:
            while not self.stop.is_set():
                self._send(self._ports.read(0.001 if chip.mcu.core.waiting else 0))
                chip.step()
                self._ports.write(bytes(self._output))
                self.on_output(bytes(self._output))
                self._output.clear()
                if each_step:
                    each_step()
            self._send(self._ports.read(0))
        finally:
            self._ports.close()
