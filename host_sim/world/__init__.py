"""The simulated station. It supplies paper and devices, and never decides a result.

`paper/` draws the books and `printer/` prints on them. `physics/` has the motor, sensors and circuits, and `hardware`
puts those together as a `World`. `devices` offers that to the firmware, and `simulation` runs the firmware on it.
"""

from host_sim.world.hardware import CLEAR_MM, FAULTS, PRINT_S, PUT_IN_MM, SHEET, Printed, World, overprints

__all__ = ["CLEAR_MM", "FAULTS", "PRINT_S", "PUT_IN_MM", "SHEET", "Printed", "World", "overprints"]
