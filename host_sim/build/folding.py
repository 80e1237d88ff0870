"""The build's one rewrite of the source: a named number is replaced by its value wherever it is used.

MicroPython's `const` does that only within one module. Each value is written over its name in the text, so every
statement stays on its line. `TYPE_CHECKING` counts as such a name, which drops what only a type checker reads.
An import of the firmware's own that is then left unread goes too, since each takes a place in its module's table in the
heap. MicroPython does not read annotations, so that is most imports of classes.
"""

import ast
from collections.abc import Iterator, Mapping

from host_sim.build.sources import Source

Number = int | float
_Edit = tuple[ast.stmt | ast.expr, str]  # a part of the source, and the text that replaces it
_TYPING = "TYPE_CHECKING"
_FOR_THE_COMPILER = {"const", "micropython", "ptr8", "ptr16", "ptr32", "uint"}  # it knows these by their spelling
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Load)


def _names_bound(tree: ast.AST) -> Iterator[str]:
    """Once for each time, in any scope."""
    for node in ast.walk(tree):
        match node:
            case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name) | ast.FunctionDef(name) | ast.ClassDef(name):
                yield name
            case ast.ExceptHandler(name=str(name)):
                yield name
            case ast.alias(name, other_name):
                yield other_name or name
            case ast.JoinedStr():  # the places of its parts are not known, so the names in it must stay
                yield from (part.id for part in ast.walk(node) if isinstance(part, ast.Name))


def _value(node: ast.expr, known: Mapping[str, Number]) -> Number | None:
    """None unless it is arithmetic on numbers and on names that are known."""
    match node:
        case ast.Call(ast.Name("const"), [inner]):
            node = inner
    for part in ast.walk(node):
        match part:
            case ast.Constant(int() | float()):
                pass
            case ast.Name(name) if name in known:
                pass
            case _ if not isinstance(part, _ARITHMETIC):
                return None
    value: Number = eval(compile(ast.Expression(node), "", "eval"), {}, known)
    return value


def _names_read(node: ast.AST) -> Iterator[str]:
    """Those that the compiled code looks up, or some more. Only the compiler reads a kernel's types."""
    match node:
        case ast.FunctionDef(decorator_list=[ast.Attribute(ast.Name("micropython"), "viper")]) | ast.arg():
            pass
        case ast.Assign(value=ast.Call(ast.Name("const"))):
            pass
        case ast.Name(name):
            yield name
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _names_read(child)


class Folder:
    def __init__(self, sources: Mapping[str, Source], numbers: bool = True) -> None:
        """Numbers may be imported from the `sources`. Without `numbers` it folds only `TYPE_CHECKING`."""
        self._sources = sources
        self._everything = numbers
        self._numbers: dict[str, dict[str, Number]] = {}

    def _numbers_in(self, source: Source) -> dict[str, Number]:
        """A name counts only if its module binds it once, so that it means the same everywhere there."""
        if source.path not in self._numbers:
            bound = list(_names_bound(source.tree))
            known = self._numbers[source.path] = {}
            for node in source.tree.body:
                for name, value in self._bindings(node, known):
                    if value is not None and bound.count(name) == 1 and (self._everything or name == _TYPING):
                        known[name] = value
        return self._numbers[source.path]

    def _bindings(self, node: ast.stmt, known: Mapping[str, Number]) -> Iterator[tuple[str, Number | None]]:
        match node:
            case ast.Assign([ast.Name(name)], value):
                yield name, _value(value, known)
            case ast.ImportFrom(str(module), aliases) if module in self._sources:
                offered = self._numbers_in(self._sources[module])
                yield from ((alias.asname or alias.name, offered.get(alias.name)) for alias in aliases)

    def _edits(self, node: ast.AST, known: Mapping[str, Number], spent: set[str]) -> Iterator[_Edit]:
        """`spent` are the names whose imports nothing reads any more."""
        match node:
            case ast.Assign([ast.Name(name)]) if name in known:
                # Nothing reads a private one any more. Another module may still import a public one.
                yield node, "pass" if name[0] == "_" or name == _TYPING else f"{name} = {known[name]!r}"
            case ast.ImportFrom(module, aliases) if any(a.name in spent and not a.asname for a in aliases):
                kept = [alias for alias in aliases if alias.asname or alias.name not in spent]  # `as` passes it on
                yield node, ast.unparse(ast.ImportFrom(module, kept, 0)) if kept else "pass"
            case ast.Call(ast.Name("int"), [ast.Name(name)], []) if type(known.get(name)) is int:
                yield node, f"({known[name]!r})"  # how a kernel must write another module's number
            case ast.Name(name, ast.Load()) if name in known:
                yield node, f"({known[name]!r})"
            case _:
                for child in ast.iter_child_nodes(node):
                    yield from self._edits(child, known, spent)

    def _only_annotating(self, source: Source) -> set[str]:
        """The names that it imports from the sources, and never looks up."""
        imports = [node for node in source.tree.body if isinstance(node, ast.ImportFrom)]
        names = {alias.name for node in imports if node.module in self._sources for alias in node.names}
        annotations = [getattr(n, "returns", None) or getattr(n, "annotation", None) for n in ast.walk(source.tree)]
        within = {id(part) for annotation in annotations if annotation for part in ast.walk(annotation)}
        used = [node for node in ast.walk(source.tree) if isinstance(node, ast.Name)]
        return names - _FOR_THE_COMPILER - {node.id for node in used if id(node) not in within}

    def folded(self, source: Source) -> str:
        lines = source.text.encode().split(b"\n")  # the tree counts its columns in bytes
        known = self._numbers_in(source)
        spent = known.keys() | _FOR_THE_COMPILER.difference(_names_read(source.tree)) if self._everything else set()
        spent |= self._only_annotating(source) if self._everything else set()
        edits = self._edits(source.tree, known, spent)
        for node, text in sorted(edits, key=lambda edit: (edit[0].lineno, edit[0].col_offset), reverse=True):
            first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
            joined = lines[first][: node.col_offset] + text.encode() + lines[last][node.end_col_offset :]
            lines[first : last + 1] = [joined] + [b""] * (last - first)
        return b"\n".join(lines).decode()
