"""Runs mpy-cross, MicroPython's own compiler, for the RP2040."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from firmware.errors import ConfigError
from host_sim.build.folding import Folder
from host_sim.build.sources import firmware_sources, source_of
from host_sim.build.tighten import tighten


@cache
def compile_text(text: str, name: str, tight: bool = True) -> bytes:
    """An .mpy file with its line numbers. `name` is what a traceback calls it. `tight` tightens its kernels."""
    with tempfile.TemporaryDirectory() as folder:
        copy, out = Path(folder, "in.py"), Path(folder, "out.mpy")
        copy.write_bytes(text.encode())
        process = mpy_cross.run("-march=armv6m", "-s", name, "-o", str(out), str(copy), stderr=subprocess.PIPE)
        error = process.communicate()[1]
        if process.returncode:
            raise ConfigError(f"{name}: mpy-cross failed: {' '.join(error.decode().split())}")
        return tighten(out.read_bytes()) if tight else out.read_bytes()


def compile_module(source: Path) -> bytes:
    """A module from outside the firmware, compiled as the firmware's own are."""
    text = Folder(firmware_sources()).folded(source_of(source.name, source.read_text(encoding="utf-8")))
    return compile_text(text, source.name)
