"""Rebuilds the installed rp2040py for this Python, with its hot paths typed: `python -m host_sim.compiled.emulator`.

Its wheel is built for CPython's stable ABI and spends most of its time looking up attributes. No edit here changes
what the chip does or how many cycles it counts; a test holds the result to the library's own pure-Python core.
"""

import importlib.util
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from host_sim.compiled.toolchain import SUFFIX, CannotCompile, compile_extension

# Python modules that run for each conversion, division or look at the time.
_PLAIN = ("peripherals/dma", "peripherals/adc", "peripherals/timer", "peripherals/peripheral", "sio", "utils/fifo")
_DIRECTIVES = "initializedcheck=False,annotation_typing=False"
_FINAL = (r"^cdef class ", "cimport cython\n@cython.final\ncdef class ")  # spares each call a search for an override
_CASTS = """
cdef inline unsigned int u32(long long value) noexcept:
    return <unsigned int>value
cdef inline int s32(long long value) noexcept:
    return <int>value
"""
_CHANNEL = """cdef class RPDMAChannel:
    cdef public object dma, rp2040, _transfer_fn, transfer_alarm
    cdef public long long index, _ctrl, _read_addr, _write_addr, _trans_count, _dreq_counter
    cdef public long long _trans_count_reload, _treq_value, _data_size, _chain_to, _ring_mask
"""
_FIFO = "cdef class FIFO:\n    cdef public list buffer\n    cdef public long _start, _used\n"
# For each file, regular expressions and what replaces them. Each must match.
_EDITS = {
    "native/_cortex_m0_core.pyx": [
        _FINAL,
        (r"^from \S+_bit cimport .*", _CASTS),
        (r"^ +core\.bl_taken\(.*\n", ""),  # a debugger's hook
        (r"def check_condition\(self.*", "cdef bint check_condition(self, unsigned int cond) noexcept:"),
    ],
    "native/_cortex_m0_core.pxd": [
        _FINAL,
        (r"\Z", "    cdef bint check_condition(self, unsigned int cond) noexcept\n"),
    ],
    "native/_rp2040.pyx": [
        _FINAL,
        (r"read_uint32_le\((self\.\w+), (.*)\)$", r"(<unsigned int *>&\1[\2])[0]"),
        (r"read_uint16_le\((self\.\w+), (.*)\)$", r"(<unsigned short *>&\1[\2])[0]"),
        (r"write_uint32_le\((self\._sram), (.*), val\)$", r"(<unsigned int *>&\1[\2])[0] = val"),
        (r"write_uint16_le\((self\._sram), (.*), val\)$", r"(<unsigned short *>&\1[\2])[0] = val"),
    ],
    **{f"native/_{name}.{kind}": [_FINAL] for name in ("gpio_pin", "pio", "state_machine") for kind in ("pyx", "pxd")},
    "native/_rp2040.pxd": [_FINAL],
    "peripherals/dma.pyx": [
        (r"^class RPDMAChannel:\n", _CHANNEL),
        (r"channel\.treq == dreq_channel", "(<RPDMAChannel>channel)._treq_value == <long long>dreq_channel"),
        (r"== TREQ\.PERMANENT:\n(.*schedule\(0\)\n +)else:", r"== 0x3F:\n\1elif self._treq_value >= 0x3B:"),
    ],
    "peripherals/adc.pyx": [(r"= (DREQChannel\.DREQ_ADC)", r"= int(\1)")],
    "sio.pyx": [(r"\bsigned\b", "is_signed")],  # a keyword in Cython
    "utils/fifo.pyx": [(r"^class FIFO:\n", _FIFO)],
}


def _edit(package: Path) -> None:
    for name in _PLAIN:
        (package / f"{name}.py").rename(package / f"{name}.pyx")
    shutil.copy(Path(__file__).with_name("loop.pyx"), package / "native/_simulator.pyx")
    for name, edits in _EDITS.items():
        text = (package / name).read_text()
        for pattern, replacement in edits:
            text, count = re.subn(pattern, replacement, text, flags=re.MULTILINE)
            if not count:
                raise RuntimeError(f"rp2040py is not the pinned version: {name} has no match for {pattern}")
        (package / name).write_text(text)


def _build(root: str, source: Path) -> Path:
    cython = [sys.executable, "-m", "cython", "-3", "-X", _DIRECTIVES, "-I", root, str(source)]
    subprocess.run(cython, check=True)
    built = source.with_suffix(SUFFIX)
    compile_extension(source.with_suffix(".c"), built, "-O1", "-DNDEBUG")
    return built


def rebuild() -> None:
    """Python prefers the new files to the wheel's, which stay. They are put in place once all are built."""
    spec = importlib.util.find_spec("rp2040py")
    assert spec and spec.origin
    installed = Path(spec.origin).parent
    if sys.byteorder != "little":
        raise CannotCompile("the edits need a little-endian host")
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "rp2040py")
        shutil.copytree(installed, package, ignore=shutil.ignore_patterns("*.so", "*.c", "__pycache__"))
        _edit(package)
        sources = [path for path in package.rglob("*.pyx") if path.stem != "_bit"]
        with ThreadPoolExecutor() as pool:
            for built in list(pool.map(partial(_build, folder), sources)):
                (installed / built.relative_to(package)).unlink(missing_ok=True)
                shutil.copy(built, installed / built.relative_to(package))


if __name__ == "__main__":
    try:
        rebuild()
    except CannotCompile as error:
        print(f"The emulator stays as installed, and about ten times slower: {error}", file=sys.stderr)
