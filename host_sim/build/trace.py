"""Finds the frames of a board's traceback in the source. The board's files, lines and names are the source's own."""

import ast
import re
from collections.abc import Iterator

from firmware.errors import ConfigError
from host_sim.build.sources import firmware_sources

_FRAME = re.compile(r'File \\?"([^"\\]+)\\?", line (\d+), in ([\w<>]+)')  # perhaps within JSON
_LINKED = re.compile(r"(core|part\d+)\.py")  # what the releases that did not run from flash called their files
_UNNAMED = {
    ast.Lambda: "<lambda>",
    ast.ListComp: "<listcomp>",
    ast.SetComp: "<setcomp>",
    ast.DictComp: "<dictcomp>",
    ast.GeneratorExp: "<genexpr>",
}


def _scopes_at(node: ast.AST, line: int, outer: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """Each class, function and comprehension that has this line, with the names of those around it."""
    for child in ast.iter_child_nodes(node):
        name = child.name if isinstance(child, ast.FunctionDef | ast.ClassDef) else _UNNAMED.get(type(child))
        if not name:
            yield from _scopes_at(child, line, outer)
        elif vars(child)["lineno"] <= line <= vars(child)["end_lineno"]:
            yield (*outer, name)
            yield from _scopes_at(child, line, (*outer, name))


def explain(text: str) -> Iterator[str]:
    """Each frame, outermost first, as its file, its line and the whole name of its function."""
    trees = {source.path: source.tree for source in firmware_sources().values()}
    frames = _FRAME.findall(text)
    if not frames:
        raise ConfigError('no traceback found; its lines read File "firmware/host/link.py", line 57, in receive')
    for file, line, name in frames:
        titles = [scope for scope in _scopes_at(trees[file], int(line)) if scope[-1] == name] if file in trees else []
        if titles:
            yield f"{file}:{line}: {'.'.join(titles[-1])}"
        elif name != "<module>" and (file.startswith("firmware/") or _LINKED.fullmatch(file)):
            raise ConfigError(f"{name} is not at line {line} of {file}: the board runs another version of the firmware")
        else:
            yield f"{file}:{line}: {name}"
