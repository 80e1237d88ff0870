"""Passbook print-inspection firmware. Runs unchanged on the RP2040, desktop MicroPython and CPython."""

import sys

VERSION = "1.1.0"  # of the package, the command and the board. Each release has its own.

if sys.platform == "rp2":  # where its modules lie in flash, and not in files
    if "loader" not in sys.modules:
        raise ImportError("the firmware is not wholly installed; run `passbook flash`")
    sys.modules["loader"].run(not sys.modules["loader"].serving)

from firmware.old import keep_old_names  # noqa: E402

if not getattr(sys.modules.get("loader"), "serving", False):
    keep_old_names()
