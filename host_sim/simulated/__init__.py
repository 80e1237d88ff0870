"""A simulated station in the caller's own process, for an integrator's tests. It needs no emulator and no MicroPython.

station = SimulatedStation()
station.insert(station.new_book(["26-12-01 OPENING 1,000.00"]))
result = station.client().transact("26-12-19 SALARY 250,000", request_id="visit-1")
"""

from host_sim.simulated._book import SimulatedBook as SimulatedBook
from host_sim.simulated._station import SimulatedStation as SimulatedStation
