"""A serial cable between the client and a simulated station."""


class Cable:
    """What the client uses of a serial port."""

    def __init__(self, sim):
        self.sim, self.from_station = sim, sim.hardware.port.to_host

    def write(self, data):
        self.sim.send(data)

    def close(self):
        self.sim = None

    def read_until(self, end):
        self.sim.service.step()
        size = self.from_station.find(end) + 1 or len(self.from_station)
        data = bytes(self.from_station[:size])
        del self.from_station[:size]
        return data
