"""Rebuilds the installed rp2040py for this Python, with its hot paths typed: `python -m host_sim.compiled.emulator`.

Its wheel is built for CPython's stable ABI and spends most of its time looking up attributes. Unless the flash
cache's model is switched on, no edit changes what the chip does or how many cycles it counts. A test holds the result
to the library's own pure-Python core.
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

from host_sim.compiled.edits import EDITS, FIFO_PXD, PLAIN
from host_sim.compiled.toolchain import SUFFIX, CannotCompile, compile_extension

_DIRECTIVES = "initializedcheck=False,annotation_typing=False"


def _edit(package: Path) -> None:
    for name in PLAIN:
        (package / f"{name}.py").replace(package / f"{name}.pyx")
    (package / "utils/fifo.pxd").write_text(FIFO_PXD, encoding="utf-8")
    shutil.copy(Path(__file__).with_name("loop.pyx"), package / "native/_simulator.pyx")
    for name, edits in EDITS.items():
        text = (package / name).read_text(encoding="utf-8")
        for edit in edits:
            before, text = text, edit(text) if callable(edit) else re.sub(*edit, text, flags=re.MULTILINE)
            if text == before:
                raise RuntimeError(f"rp2040py is not the pinned version: {name} has no match for {edit}")
        (package / name).write_text(text, encoding="utf-8")


def _build(root: str, source: Path) -> Path:
    cython = [sys.executable, "-m", "cython", "-3", "-X", _DIRECTIVES, "-I", root, str(source)]
    subprocess.run(cython, check=True)
    built = source.with_suffix(SUFFIX)
    compile_extension(
        source.with_suffix(".c"),
        built,
        "-O2" if source.stem == "_simulator" else "-O1",
        "-DNDEBUG",
        f"-I{Path(__file__).parent}",
    )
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
        print(f"The emulator stays as installed, and many times slower: {error}", file=sys.stderr)
