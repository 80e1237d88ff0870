"""Passbook print-inspection firmware. Runs unchanged on the RP2040, desktop MicroPython and CPython."""

import sys

if sys.platform == "rp2":  # where its modules lie in flash, and not in files
    if "loader" not in sys.modules:
        raise ImportError("the firmware is not wholly installed; run `passbook flash`")
    sys.modules["loader"].run(not sys.modules["loader"].serving)

from firmware.old import keep_old_names

if not getattr(sys.modules.get("loader"), "serving", False):
    keep_old_names()
