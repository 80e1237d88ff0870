"""Started by /main.py: tests the kernels, then runs the station until Ctrl-C asks for the REPL."""

import json
import sys

import micropython

from firmware.drivers.rig import rig
from firmware.errors import ConfigError, Fault
from firmware.heap import Borrowed, Packing
from firmware.host import xfs
from firmware.host.service import Service
from firmware.old import keep_old_names
from firmware.setup import Setup


def _test(setup: Setup) -> None:
    try:
        with Borrowed("inspect.reference", "inspect.selftest"):
            from firmware.inspect.selftest import run as run_tests

            run_tests()
    except Fault as fault:
        setup.problems["selftest"] = fault.detail  # the host is told, and nothing is served


def run() -> None:
    """However it ends, the REPL then has the bench and the old names."""
    try:
        _serve()
    finally:
        micropython.kbd_intr(-1)  # tools send Ctrl-C twice
        try:
            if "loader" in sys.modules:
                sys.modules["loader"].run(True)
            keep_old_names()
        finally:
            micropython.kbd_intr(3)


def _serve() -> None:
    try:
        hardware = rig()
    except ConfigError as error:
        print(json.dumps(dict(xfs.describe("setup", str(error)), event="halted")))
        return
    if hardware.bench_jumper():
        print("Bench jumper fitted. Try: from firmware import bench; bench.help()")
        return
    _test(hardware.setup)
    armed = hardware.board.watchdog
    try:
        if not hardware.board.host_on_uart:
            micropython.kbd_intr(-1)  # the link decides which Ctrl-C is meant
        hardware.clock.guard(armed)
        with Packing():
            service = Service(hardware.setup, hardware.link)
            service.start()
        while True:
            service.step()
    except KeyboardInterrupt:
        armed = False
    finally:
        # After any other exception the watchdog stays armed, and restarts the station.
        hardware.devices.rest()
        hardware.port.close()
        hardware.devices.indicator.silence()
        hardware.clock.guard(armed)
