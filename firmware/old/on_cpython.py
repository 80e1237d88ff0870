"""Only for old callers: how CPython finds a module by its earlier name. It is not installed on a board."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType


class _SameModule(SourceFileLoader):
    """Both names give one module, so its classes and its state are the same under either."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self.name)

    def get_code(self, fullname: str) -> CodeType | None:
        return super().get_code(self.name)


class Finder:
    """For `sys.meta_path`. It has no base class, since `importlib.abc` would slow every command's start."""

    def __init__(self, present_name: Callable[[str], str | None]) -> None:
        self._present_name = present_name

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        name = self._present_name(fullname)
        present = find_spec(name) if name else None
        if not (present and present.origin):
            return None
        spec = ModuleSpec(fullname, _SameModule(present.name, present.origin), origin=present.origin)
        spec.submodule_search_locations = present.submodule_search_locations
        return spec


def forward_imports(present_name: Callable[[str], str | None]) -> None:
    """`present_name` gives None for a module that has not moved."""
    sys.meta_path.insert(0, Finder(present_name))  # first, or a moved package's modules would be loaded a second time
