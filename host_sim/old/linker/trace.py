"""Only for old callers: leads from a board's traceback to the source.

Line numbers would take 5 KB of the heap. In their place, the build gives each function the number of the class or
function of the source that it belongs to. A traceback shows that as its line, and a private method as `_7`.
"""

import ast
import re
from collections.abc import Iterator

from firmware.errors import ConfigError
from host_sim.build import trace
from host_sim.old.linker import Linked
from host_sim.old.linker.program import SCOPES, Definition, name_in_source

_FRAME = re.compile(r'File \\?"([^"\\]+)\\?", line (\d+), in ([\w<>]+)')  # perhaps within JSON
_FIRST = 2  # line 1 is a module's own code


def file_name(module: str) -> str:
    """What a traceback calls the module."""
    return module.removeprefix("firmware.") + ".py"


def _scopes(node: ast.AST) -> int:
    """How many functions the compiler makes for a statement, beside those within them."""
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        return 1 + sum(map(_scopes, node.args.defaults))
    return 1 if isinstance(node, SCOPES) else sum(map(_scopes, ast.iter_child_nodes(node)))


def marks(linked: Linked, module: str) -> list[int]:
    """The number for each function that the module's own code makes, in their order."""
    numbers = {definition: n for n, definition in enumerate(linked.code, _FIRST)}
    contents, found = iter(linked.contents[module]), []
    for statement in ast.parse(linked.modules[module]).body:
        number = numbers[next(contents)] if isinstance(statement, ast.FunctionDef | ast.ClassDef) else 1
        found += [number] * _scopes(statement)
    return found


def _place(definition: Definition, name: str) -> str | None:
    node = definition.statement
    assert isinstance(node, ast.FunctionDef | ast.ClassDef)
    title = definition.title or definition.name
    inner = [f for f in ast.walk(node) if isinstance(f, ast.FunctionDef) and f.name == name and f is not node]
    inner = [function for function in inner if function in node.body] or inner
    if inner:
        title, node = f"{title}.{name_in_source(inner[0])}", inner[0]
    elif name.startswith("<"):
        title += "." + name
    elif name.strip("_") != definition.name.strip("_") and not re.fullmatch(r"_\d+|_message", name):
        return None
    return f"{definition.path}:{node.lineno}: {title}"


def explain(linked: Linked, text: str) -> Iterator[str]:
    """Each frame of a traceback, outermost first, as the file, line and name of its function in the source."""
    if not linked.code:  # nothing was moved
        yield from trace.explain(text)
        return
    built = {file_name(module) for module in linked.modules} - {"main.py"}
    frames = _FRAME.findall(text)
    if not frames:
        raise ConfigError('no traceback found; its lines read File "core.py", line 57, in _7')
    for file, line, name in frames:
        if file not in built or int(line) < _FIRST:
            yield f"{file}:{line}: {name}"
        elif int(line) - _FIRST < len(linked.code) and (place := _place(linked.code[int(line) - _FIRST], name)):
            yield place
        else:
            raise ConfigError(f"{name} is not at line {line} of {file}: the board runs another version of the firmware")
