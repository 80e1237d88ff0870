"""The two files that MicroPython runs by itself: boot.py before USB is up, and main.py after it."""

import io
import json
import keyword
import tokenize
from zlib import crc32

from firmware.host import xfs
from host_sim.build.freezer import Frozen
from host_sim.build.mpy import read_module
from host_sim.build.uf2 import FROZEN_START

BOOT_HEADING = "# Written by `passbook flash`."
LOADER_FILE = "loader.mpy"
PACKAGE_FILE = "firmware/__init__.mpy"
_NO_LOADER = "the firmware's files are damaged, or this is another MicroPython; run `passbook flash`"
_LONGEST_NAMED_TEXT = 10  # the parser makes a name of any text up to this length

# An exception here would keep main.py from running, and nobody could read it. The file system keeps no checksum of a
# file's contents, so this checks the two files of compiled code that run before the REPL does.
_BOOT = f"""{BOOT_HEADING} The firmware does not start if this file is changed.
try:
    from binascii import crc32

    if crc32(open("/{LOADER_FILE}", "rb").read() + open("/{PACKAGE_FILE}", "rb").read()) == %d:
        import loader

        loader.attach(%d, %d, %d, %d, %d, %d)
except Exception:
    pass
"""


def _halting(detail: str) -> str:
    """Statements that say why the station does not start. `detail` is an expression."""
    message = json.dumps(xfs.describe("setup", "%s") | {"event": "halted"})
    return f"import time; time.sleep(2); print({message!r} % {detail})  # by then USB is up"


MAIN = f"""# Starts the station, or says why it cannot and leaves the REPL.
import sys

problem = getattr(sys.modules.get("loader"), "problem", {_NO_LOADER!r})
if problem:
    {_halting("problem")}
else:
    sys.modules["loader"].serving = True
    try:
        from firmware.main import run
    finally:
        sys.modules["loader"].serving = False
    run()
""".encode()
UNFINISHED_MAIN = _halting(repr("an update was cut short; run `passbook flash` again")).encode()


def early_names(loader: bytes) -> list[bytes]:
    """Every name that a board has met by the time that `loader.attach` runs, in the order in which it met them."""
    names = ["boot.py"]
    for token in tokenize.generate_tokens(io.StringIO(_BOOT % ((0,) * 7)).readline):
        if token.type == tokenize.NAME and not keyword.iskeyword(token.string):
            names.append(token.string)
        elif token.type == tokenize.STRING and len(token.string[1:-1]) <= _LONGEST_NAMED_TEXT:
            names.append(token.string[1:-1])
    own = [name for name in read_module(loader).names if isinstance(name, bytes)]
    return [name.encode() for name in (*names, LOADER_FILE)] + own


def boot_file(loader: bytes, package: bytes, image: bytes, frozen: Frozen) -> bytes:
    code = FROZEN_START, len(frozen.data), crc32(frozen.data), frozen.index
    return (_BOOT % (crc32(loader + package), len(image), crc32(image), *code)).encode()
