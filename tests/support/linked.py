"""`pytest --linked`: the tests import the linker's rewrite of the firmware, which is what the chip runs.

The text is the board's own. Only what MicroPython has built in is supplied: viper, the chip's modules, and its flash.
"""

import __future__

import ast
import builtins
import io
import sys
import types
from functools import cache
from importlib.machinery import ModuleSpec
from unittest.mock import Mock

VIPER_NAMES = ("ptr8", "ptr16", "ptr32", "uint", "words", "halves")


class Importer:
    def __init__(self):
        from firmware import viper
        from host_sim import build, files
        from host_sim.compiled import kernels, toolchain

        self.program = build.laid_out(("firmware.printing.status", "firmware.printing.host"), ())
        self.flash = {"/" + path: data for path, data in build.data_files(self.program).items()}
        self.paths = {name: files.FIRMWARE.parent / (build.module_path(name) + ".py") for name in self.program.modules}
        self.viper = {name: getattr(viper, name) for name in VIPER_NAMES}
        self.kernels, self.cannot_compile = kernels, toolchain.CannotCompile

    def find_spec(self, name, *_):
        if name in self.program.modules:
            return ModuleSpec(name, self, is_package=self.paths[name].stem == "__init__")
        return None

    def create_module(self, _):
        return None

    @cache  # noqa: B019
    def built(self, name):
        text = self.program.modules[name]
        code = [node for node in ast.parse(text).body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
        pairs = zip(code, self.program.contents[name], strict=True)
        vipers = [ast.unparse(node) for node, source in pairs if node.decorator_list and "drivers" not in source.module]
        try:
            kernels = self.kernels.compile_kernels("\n".join(vipers), {}) if vipers else {}
        except self.cannot_compile:
            kernels = {}
        return compile(text, f"<linked {name}>", "exec", __future__.annotations.compiler_flag, optimize=1), kernels

    def open(self, path, *arguments, **keywords):
        return io.BytesIO(self.flash[path]) if path in self.flash else open(path, *arguments, **keywords)

    def exec_module(self, module):
        code, kernels = self.built(module.__name__)
        names = vars(module)
        names["__file__"] = str(self.paths[module.__name__])
        names["__builtins__"] = vars(builtins) | {"open": self.open} | self.viper
        names["__builtins__"]["micropython"] = types.SimpleNamespace(
            const=int, viper=lambda f: kernels.get(f.__name__, f)
        )
        chip = {name: Mock() for name in ("machine", "rp2", "uctypes")}
        sys.modules.update(chip, micropython=names["__builtins__"]["micropython"])
        exec(code, names)
        # On the chip the compiler knows the pointers, and a buffer needs no cast.
        names.update({name: self.viper[name] for name in VIPER_NAMES if name in names})


def install():
    importer = Importer()
    for name in [name for name in sys.modules if name.partition(".")[0] in ("firmware", "host_sim")]:
        del sys.modules[name]
    sys.meta_path.insert(0, importer)
