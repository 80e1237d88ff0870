"""Everything that runs on a desktop. Each part below imports only those above it, and the firmware.

- `files` opens boards, forms, fonts and settings, and `client` and `updating` are what an integrator imports.
- `compiled/` speeds up the simulator and the emulator with the host's C compiler.
- `scans/` takes in users' images, and plays them past the firmware.
- `world/` is the simulated station, and `fitting/` makes the networks' weights and the built-in font.
- `simulated/` offers that station to an integrator's tests.
- `build/` turns the source into what a board runs.
- `emulator/` wires that world to an emulated RP2040, and `benchmarks/` measures the firmware there.
- `pictures/` draws results, `trials/` runs simulated books, and `cli/` is the `passbook` command.
"""

import sys

from host_sim.old import OldNames

sys.meta_path.insert(0, OldNames())  # first, or a moved package's modules would be loaded a second time
