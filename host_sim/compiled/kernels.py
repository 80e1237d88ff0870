"""Swaps the firmware's viper kernels for the same source compiled, which CPython runs a hundred times faster."""

import ast
import hashlib
import importlib
import importlib.util
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from host_sim.compiled.toolchain import SUFFIX, CannotCompile, compile_extension
from host_sim.compiled.translate import translate
from host_sim.files import FIRMWARE

Function = Callable[..., int]
_DECORATOR = "micropython.viper"


def compile_kernels(source: str, constants: Mapping[str, Any]) -> dict[str, Function]:
    """The kernels in a module's source, by name. What was built before is taken from the user's cache."""
    functions = [
        node
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and _DECORATOR in map(ast.unparse, node.decorator_list)
    ]
    text = Path(__file__).with_name("runtime.h").read_text(encoding="utf-8") + translate(
        "kernels", functions, constants
    )
    cached = user_cache_path("passbook", ensure_exists=True) / (hashlib.sha256(text.encode()).hexdigest() + SUFFIX)
    if not cached.exists():
        with tempfile.TemporaryDirectory(dir=cached.parent) as folder:
            Path(folder, "kernels.c").write_text(text, encoding="utf-8")
            compile_extension(Path(folder, "kernels.c"), Path(folder, "built"), "-O1")
            Path(folder, "built").replace(cached)
    spec = importlib.util.spec_from_file_location("kernels", cached)
    assert spec and spec.loader
    extension = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(extension)
    return {function.name: getattr(extension, function.name) for function in functions}


@cache
def _twins() -> dict[Function, Function]:
    """Each kernel outside the drivers, and its compiled form. Empty if they cannot be built here."""
    twins: dict[Function, Function] = {}
    for path in sorted(FIRMWARE.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if "@" + _DECORATOR in source and path.parent.name != "drivers":
            module = importlib.import_module(".".join(path.relative_to(FIRMWARE.parent).with_suffix("").parts))
            try:
                compiled = compile_kernels(source, vars(module))
            except (CannotCompile, OSError, ImportError):
                return {}
            twins |= {getattr(module, name): kernel for name, kernel in compiled.items()}
    return twins


def _swap(replacements: Mapping[Function, Function]) -> None:
    by_identity = {id(old): new for old, new in replacements.items()}
    for name, module in list(sys.modules.items()):
        if name.startswith("firmware."):
            for attribute, value in list(vars(module).items()):
                if id(value) in by_identity:
                    setattr(module, attribute, by_identity[id(value)])


def use_compiled() -> bool:
    """From now on, in this process. False if the kernels stay as they are."""
    _swap(_twins())
    return bool(_twins())


@contextmanager
def interpreted() -> Iterator[None]:
    """Run the kernels as Python within the block, for a debugger or a comparison, and compiled after it."""
    _swap({compiled: plain for plain, compiled in _twins().items()})
    try:
        yield
    finally:
        use_compiled()
